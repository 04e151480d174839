import { badInput, remoteFailure } from "../errors.js";
import { keepHouse } from "../store/housekeeping.js";
import { hasRemote } from "../store/sync/sharing.js";
import { sync } from "../store/sync/sync.js";
import { claimantOf } from "./actor.js";
import { claimNews } from "./claims/watch.js";
import { CONFIG_PATH } from "./config/load-config.js";
import { connectionOf } from "./connection.js";
import { read } from "./read.js";
import type { Session } from "./session.js";
import type { SyncAnswer } from "./shapes.js";
import { sharedNumberWarnings } from "./specs/shared-numbers.js";
import { requirePresent } from "./write.js";

/** The exit code of `git remote`. */
const NO_SUCH_REMOTE = 2;

export interface SyncRequest {
  /** Only pull, or only push. Both, by default. */
  only?: "import" | "export" | undefined;
  dryRun?: boolean | undefined;
  /** Replace the unpushed commits by one, under the git identity and signing key of now. */
  recommit?: boolean | undefined;
}

export async function syncTracker(session: Session, request: SyncRequest = {}): Promise<SyncAnswer> {
  const { only, dryRun = false, recommit } = request;
  requirePresent(session);
  if (recommit && only) {
    throw badInput("usage", `--recommit both pulls and pushes, so it cannot go with --${only}.`, {
      hint: "tiller sync --recommit",
    });
  }
  const { store, repository } = session;
  const { remote } = store.branch;
  if (
    !hasRemote(store.branch) &&
    repository.git.textIfOk(["remote", "get-url", "--", remote], NO_SUCH_REMOTE) === undefined
  ) {
    throw remoteFailure("no_remote", `This repository has no remote called ${remote} to sync with.`, {
      hint: `Add one with git remote add ${remote} <url>, or name another as remote under [sync] in ${CONFIG_PATH}.`,
    });
  }
  const { actor, token } = await claimantOf(session);
  const options = { pull: only !== "export", push: only !== "import", dryRun, recommit };
  const exchanged = await sync(connectionOf(session, actor), options);
  if (dryRun) return exchanged;

  // Reading now also reports what arrived that cannot be read, and keeps the next command quick.
  const warnings = await read(session, (reading) => [
    ...claimNews(repository, { ...reading, actor, token }).losses,
    ...(exchanged.pulled > 0 ? sharedNumberWarnings(reading.snapshot) : []),
  ]);
  for (const message of warnings) session.notify({ message });
  keepHouse(repository);
  return exchanged;
}

import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readIfPresent } from "../files.js";
import { logFileOf } from "../history/log.js";
import { OFFLINE } from "../objects.js";
import { isPartial, type Repository } from "../repository.js";
import { FETCH_FLAGS, fetchBranch } from "./remote.js";
import { type Connection, transfer, transferFailure } from "./transfer.js";

/** One less than what git takes for `--unshallow`, which would fetch the whole history of the code too. */
const ALL_THE_WAY = "--depth=2147483646";

/** Gives a shallow or partial clone the whole of the tracker, and no more of the code than it had. */
export async function completeTracker(connection: Connection): Promise<void> {
  const { repository, branch } = connection.store;
  const shallowFile = join(repository.commonDir, "shallow");
  const tips = [branch.localTip(), branch.trackingTip()].filter((tip) => tip !== null);
  if (tips.length === 0 || !(existsSync(shallowFile) || isPartial(repository))) return;

  // Remembering how far it was complete keeps each later look short.
  const marker = join(repository.localDir, "complete-up-to");
  const known =
    readIfPresent(marker)
      ?.toString()
      .match(/[0-9a-f]{40,}/g) ?? [];
  const range = ["--ignore-missing", ...tips, "--not", ...known, "--"];
  if (existsSync(shallowFile)) {
    const roots = await repository.git.text(["rev-list", "--max-parents=0", ...range], { env: OFFLINE });
    const cuts = readIfPresent(shallowFile)?.toString().trim().split("\n");
    if (cuts?.some((cut) => roots.includes(cut))) {
      await fetchBranch(connection, ALL_THE_WAY);
      logFileOf(connection.store).discard();
    }
  }
  if (isPartial(repository)) await fetchObjects(connection, await missingObjects(repository, range));
  mkdirSync(repository.localDir, { recursive: true });
  writeFileSync(marker, tips.join("\n"));
}

async function missingObjects({ git }: Repository, range: readonly string[]): Promise<string[]> {
  const listing = await git.text(["rev-list", "--objects", "--quiet", "--missing=print", ...range], { env: OFFLINE });
  return listing.match(/(?<=^\?)\w+/gm) ?? [];
}

/** One request, where git left to itself would make one per event. */
async function fetchObjects(connection: Connection, oids: readonly string[]): Promise<void> {
  if (oids.length === 0) return;
  const result = await transfer(
    connection,
    ["fetch", ...FETCH_FLAGS, "--stdin", "--", connection.store.branch.remote],
    {
      input: `${oids.join("\n")}\n`,
      config: { "fetch.negotiationAlgorithm": "noop" },
    },
  );
  if (!result.ok) throw transferFailure(connection, "fetch", result);
}

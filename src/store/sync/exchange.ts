import { existsSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "../../errors.js";
import { backOff } from "../back-off.js";
import { DURABLE } from "../branch.js";
import { withRemoteLock } from "../lock.js";
import { isPartial } from "../repository.js";
import { isAncestor } from "../trees.js";
import { fetchBranch, pushCommit } from "./remote.js";
import { markShared } from "./sharing.js";
import type { Connection } from "./transfer.js";
import { mergeIn } from "./union.js";

/** Each of these is someone else's push landing first, so only a great crowd uses them up. */
const MOST_LOST_RACES = 100;
const MOST_BUSY_TRIES = 6;

/**
 * Fetches, builds a commit on what the remote has, and pushes it, until the remote has taken one or none is needed.
 * Whether a push was lost, refused or merely unacknowledged is settled by fetching again, not by what git said.
 */
export function exchange<T extends { commit: string | null }>(
  connection: Connection,
  build: (theirs: string | null) => Promise<T>,
): Promise<T> {
  const { repository, options } = connection.store;
  const work = async (): Promise<T> => {
    let theirs = await fetchTheirs(connection);
    for (let tries = 1; ; tries++) {
      const built = await build(theirs);
      const { commit } = built;
      const failed = commit === null || commit === theirs ? undefined : await pushCommit(connection, commit);
      if (commit === null || !failed) return built;

      await backOff(tries + 2, 1000);
      const before = theirs;
      theirs = await fetchTheirs(connection).catch(() => Promise.reject(failed.error));
      if (theirs !== null && (await isAncestor(repository.git, commit, theirs))) return built;
      const mostTries =
        theirs !== before ? MOST_LOST_RACES : { busy: MOST_BUSY_TRIES, shallow: 2, other: 1 }[failed.cause];
      if (tries >= mostTries) throw failed.error;
      // Merge case 8: a shallow clone cannot push commits whose ancestors the remote has lost too.
      if (failed.cause === "shallow") await (await import("./recommit.js")).recommit(connection, theirs);
    }
  };
  return options.lock ? withRemoteLock(repository, work) : work();
}

/** The remote's tip, or null if it has no such branch. The local branch moves only to save what the remote dropped. */
export async function fetchTheirs(connection: Connection): Promise<string | null> {
  const { branch, repository } = connection.store;
  const fetched = await fetchBranch(connection);
  if (fetched !== "fetched" && branch.trackingTip() !== null) {
    await keepWhatWasDropped(connection);
    if (fetched === "rewritten") await fetchBranch(connection, "--force");
    else await repository.git.text(["update-ref", "-d", branch.trackingRef], { config: DURABLE });
  }
  if (fetched === "absent") return null;
  if (isPartial(repository) || existsSync(join(repository.commonDir, "shallow"))) {
    await (await import("./complete.js")).completeTracker(connection);
  }
  return branch.trackingTip();
}

/** Merge case 4: the tracking ref may be the last place that holds the events which the remote has lost. */
async function keepWhatWasDropped({ store, author }: Connection): Promise<void> {
  try {
    await mergeIn(store, author, store.branch.trackingTip());
    markShared(store.branch);
  } catch (error) {
    if (codeOf(error) !== "foreign_branch") throw error;
  }
}

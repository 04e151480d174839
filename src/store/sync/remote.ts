import type { KeelsonError } from "../../errors.js";
import { backOff } from "../back-off.js";
import { DURABLE } from "../branch.js";
import { blockingLock, removeAbandonedLock } from "../ref-locks.js";
import { markShared } from "./sharing.js";
import { type Connection, HALF_MADE_WORKTREE, transfer, transferFailure } from "./transfer.js";

/** A fetch that touches nothing of the user's, and that brings the events' content even into a partial clone. */
export const FETCH_FLAGS = ["--no-tags", "--no-recurse-submodules", "--no-write-fetch-head", "--no-filter"];
export const PUSH_FLAGS = ["--porcelain", "--no-verify", "--no-follow-tags", "--recurse-submodules=no"];
const FETCH_TRIES = 60;
const LOST_REF_RACE = /cannot lock ref .*(but expected|already exists)/;

/** `rewritten`: the remote's branch no longer descends from the tracking ref, which was therefore left alone. */
export type Fetched = "fetched" | "absent" | "rewritten";

export async function fetchBranch(connection: Connection, ...flags: string[]): Promise<Fetched> {
  const { branch } = connection.store;
  const { repository, remote, ref, trackingRef } = branch;
  const args = ["fetch", ...FETCH_FLAGS, ...flags, "--refmap=", "--", remote, `${ref}:${trackingRef}`] as const;
  for (let tries = 1; ; tries++) {
    const result = await transfer(connection, args, { config: { "fetch.showForcedUpdates": "true" } });
    if (result.ok) {
      markShared(branch);
      return "fetched";
    }
    if (/couldn't find remote ref/i.test(result.stderr)) return "absent";
    if (result.stderr.includes("(non-fast-forward)")) return "rewritten";
    // Another process in this clone is fetching too, or was killed while it did.
    const lock = blockingLock(result.stderr);
    const mayPass = lock || [LOST_REF_RACE, HALF_MADE_WORKTREE].some((sign) => sign.test(result.stderr));
    if (!mayPass || tries === FETCH_TRIES) throw transferFailure(connection, "fetch", result);
    if (lock) removeAbandonedLock(repository, lock, trackingRef);
    await backOff(tries, 200);
  }
}

/** A push that was refused or cut off. The commit may have arrived all the same. */
export interface FailedPush {
  error: KeelsonError;
  /** `busy`: another push held the remote's lock. `shallow`: neither side has the commit's whole history. */
  cause: "busy" | "shallow" | "other";
}

/** Pushes a commit as the remote's branch, fast-forward only. */
export async function pushCommit(connection: Connection, commit: string): Promise<FailedPush | undefined> {
  const { branch } = connection.store;
  const { repository, remote, ref, trackingRef } = branch;
  const result = await transfer(connection, ["push", ...PUSH_FLAGS, "--", remote, `${commit}:${ref}`], {
    config: { [`remote.${remote}.mirror`]: "false" },
  });
  if (!result.ok) {
    const said = result.stdout + result.stderr;
    const busy = /cannot lock ref|failed to (update ref|lock)/.test(said) ? "busy" : "other";
    return {
      error: transferFailure(connection, "push", result),
      cause: said.includes("shallow update not allowed") ? "shallow" : busy,
    };
  }
  markShared(branch);
  // git moves the tracking ref itself only in a clone that is set up to fetch this branch.
  if (branch.trackingTip() !== commit) {
    await repository.git.run(["update-ref", trackingRef, commit], { config: DURABLE });
  }
  return undefined;
}

import type { KeelsonError } from "../../errors.js";
import { backOff } from "../back-off.js";
import { DURABLE } from "../branch.js";
import type { GitResult } from "../git.js";
import { blockingLocks, removeAbandonedLock } from "../ref-locks.js";
import { isAncestor } from "../trees.js";
import { markShared } from "./sharing.js";
import {
  type Connection,
  HALF_MADE_WORKTREE,
  REFUSED_BY_RULE,
  remoteClash,
  transfer,
  transferFailure,
} from "./transfer.js";

/** A fetch that touches nothing of the user's, and that brings the events' content even into a partial clone. */
export const FETCH_FLAGS = ["--no-tags", "--no-recurse-submodules", "--no-write-fetch-head", "--no-filter"];
export const PUSH_FLAGS = ["--porcelain", "--no-verify", "--no-follow-tags", "--recurse-submodules=no"];
const FETCH_TRIES = 60;
/** A lock may have been released between git's failure and the look for it. */
const UNEXPLAINED_TRIES = 4;
/** git's exit code when it gives up before it comes to the refs. */
const FATAL = 128;
const OUT_OF_REACH = /Could not read (from remote|Username|Password)|unable to access|Authentication failed/i;

/** `rewritten`: the remote's branch no longer descends from the tracking ref, which was therefore left alone. */
export type Fetched = "fetched" | "absent" | "rewritten";

export async function fetchBranch(connection: Connection, ...flags: string[]): Promise<Fetched> {
  const { branch } = connection.store;
  const { repository, remote, ref, trackingRef } = branch;
  const args = ["fetch", ...FETCH_FLAGS, ...flags, "--refmap=", "--", remote, `${ref}:${trackingRef}`] as const;
  for (let tries = 1, unexplained = 0; ; tries++) {
    const before = branch.trackingTip();
    const result = await transfer(connection, args, { config: { "fetch.showForcedUpdates": "true" } });
    if (result.ok) {
      markShared(branch);
      return "fetched";
    }
    const cameToRefs = result.exitCode !== null && result.exitCode !== FATAL;
    // Another process in this clone is fetching too, or was killed while it did.
    const locks = cameToRefs ? blockingLocks(repository, trackingRef) : [];
    const isRaced = cameToRefs && (locks.length > 0 || branch.trackingTip() !== before);
    if (!isRaced && !HALF_MADE_WORKTREE.test(result.stderr)) {
      const found = unexplained === 0 ? await whyNotFetched(connection, result) : undefined;
      if (found) return found;
      if (!cameToRefs || ++unexplained === UNEXPLAINED_TRIES) throw transferFailure(connection, "fetch", result);
    }
    if (tries === FETCH_TRIES) throw transferFailure(connection, "fetch", result);
    for (const lock of locks) removeAbandonedLock(repository, lock, trackingRef);
    await backOff(tries, 200);
  }
}

/** git's usual words only save a second call to the remote. With any others, its refs decide. */
async function whyNotFetched(connection: Connection, { exitCode, stderr }: GitResult): Promise<Fetched | undefined> {
  if (/couldn't find remote ref/i.test(stderr)) return "absent";
  if (stderr.includes("(non-fast-forward)")) return "rewritten";
  if (exitCode === null || OUT_OF_REACH.test(stderr)) return undefined;

  const { branch, repository } = connection.store;
  const listed = await transfer(connection, ["ls-remote", "--", branch.remote, branch.ref]);
  if (!listed.ok) return undefined;
  const [theirs] =
    listed.stdout
      .split("\n")
      .find((line) => line.endsWith(`\t${branch.ref}`))
      ?.split("\t") ?? [];
  if (theirs === undefined) return "absent";
  const known = branch.trackingTip();
  const hasArrived = await isAncestor(repository.git, theirs, theirs);
  return known !== null && hasArrived && !(await isAncestor(repository.git, known, theirs)) ? "rewritten" : undefined;
}

/** A push that was refused or cut off. The commit may have arrived all the same. */
export interface FailedPush {
  error: KeelsonError;
  /** `busy`: another push may have held the remote's lock. `shallow`: neither side has the commit's whole history. */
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
    const clash = branch.trackingTip() === null && (await remoteClash(connection, branch.name, result));
    if (clash) return { error: clash, cause: "other" };
    const said = result.stdout + result.stderr;
    // The words for a held lock differ with each version and host, so any refusal that names no rule may be one.
    const busy = result.stdout.includes("[remote rejected]") && !REFUSED_BY_RULE.test(result.stdout) ? "busy" : "other";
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

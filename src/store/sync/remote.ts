import { type KeelsonError, remoteFailure } from "../../errors.js";
import { oneLine } from "../../text.js";
import { backOff } from "../back-off.js";
import { type Branch, DURABLE } from "../branch.js";
import type { GitResult } from "../git.js";
import { blockingLock, removeAbandonedLock } from "../ref-locks.js";
import { markShared } from "./sharing.js";

const TRANSFER = {
  ...DURABLE,
  // One pack takes one fsync. Loose objects take one each.
  "fetch.unpackLimit": "1",
  "maintenance.auto": "false",
  "gc.auto": "0",
  // Gives up on a server that has stopped sending.
  "http.lowSpeedLimit": "1",
  "http.lowSpeedTime": "60",
};
const FETCH_TRIES = 60;
const LOST_RACE = /non-fast-forward|fetch first|stale info|cannot lock ref|failed to update ref|incorrect old value/;

/** Fetches the remote's branch and returns its tip, or null if it has none. */
export async function fetchTip(branch: Branch): Promise<string | null> {
  const { repository, remote, ref, trackingRef } = branch;
  const quiet = ["--quiet", "--no-tags", "--no-recurse-submodules", "--no-write-fetch-head", "--refmap="];
  for (let tries = 1; ; tries++) {
    const result = await repository.git.run(["fetch", ...quiet, "--", remote, `+${ref}:${trackingRef}`], {
      config: TRANSFER,
    });
    if (result.ok) {
      markShared(branch);
      return branch.trackingTip();
    }
    if (/couldn't find remote ref/i.test(result.stderr)) return null;
    // Another process in this clone is fetching too, or was killed while it did.
    if (!/cannot lock ref|unable to update local ref/.test(result.stderr) || tries === FETCH_TRIES) {
      throw failure("remote_unreachable", `Could not fetch from ${remote}`, result);
    }
    const lock = blockingLock(result.stderr);
    if (lock) removeAbandonedLock(repository, lock, trackingRef);
    await backOff(tries, 200);
  }
}

export type PushOutcome =
  | { outcome: "pushed" }
  /** `behind`: someone else pushed first. `failed`: refused or cut off, so the commit may or may not have arrived. */
  | { outcome: "behind" | "failed"; error: KeelsonError };

/** Pushes a commit as the remote's branch, fast-forward only. */
export async function pushCommit(branch: Branch, commit: string): Promise<PushOutcome> {
  const { repository, remote, ref, trackingRef } = branch;
  const flags = ["--porcelain", "--no-verify", "--no-follow-tags", "--recurse-submodules=no"];
  const result = await repository.git.run(["push", ...flags, "--", remote, `${commit}:${ref}`], { config: TRANSFER });
  if (!result.ok) {
    const error = failure("push_failed", `Could not push to ${remote}`, result);
    return { outcome: LOST_RACE.test(result.stdout) ? "behind" : "failed", error };
  }
  markShared(branch);
  // git moves the tracking ref itself only in a clone that is set up to fetch this branch.
  if (branch.trackingTip() !== commit)
    await repository.git.run(["update-ref", trackingRef, commit], { config: DURABLE });
  return { outcome: "pushed" };
}

function failure(code: string, what: string, { stdout, stderr }: GitResult): KeelsonError {
  const rejection = /^!.*\t(.*)$/m.exec(stdout)?.[1] ?? "";
  const said = `${rejection} ${stderr.replace(/^hint:.*$/gm, "")}`.replace(/(\w+:\/\/)[^/@\s]+@/g, "$1");
  return remoteFailure(code, `${what}: ${oneLine(said, 600)} Nothing in this clone is lost.`, { hint: "tiller sync" });
}

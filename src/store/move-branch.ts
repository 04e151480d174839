import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { refused } from "../errors.js";
import { backOff } from "./back-off.js";
import { type Branch, DURABLE, nameClash, README_HEADING, README_PATH } from "./branch.js";
import { flushFolder, namesIn, readIfPresent } from "./files.js";
import { gitFailure } from "./git.js";
import { blockingLocks, removeAbandonedLock } from "./ref-locks.js";
import { isCheckedOut, usesReftable } from "./refs.js";
import type { Repository } from "./repository.js";
import { isAncestor } from "./trees.js";

const LOCK_WAITS = 80;
/** A lock may have been released between git's failure and the look for it. */
const UNEXPLAINED_TRIES = 4;

/**
 * Moves the branch from `from` to `to`, durably, or returns false if someone else has moved it.
 * isomorphic-git's writeRef has no compare-and-swap, so this is git's.
 */
export async function moveBranch(branch: Branch, from: string | null, to: string): Promise<boolean> {
  const { repository, ref } = branch;
  // A fresh clone builds on the remote's tip, and its first write creates the local branch.
  const expected = branch.localTip() === null ? null : from;
  const args = ["update-ref", ref, to, expected ?? ""];
  for (let waits = 0, unexplained = 0; ; waits++) {
    const { ok, stderr } = await repository.git.run(args, { config: DURABLE });
    if (ok) break;
    const current = branch.localTip();
    if (current !== expected) {
      // A git that was killed may have moved the ref first. Deciding again would then write the events twice.
      const lostRace = stderr.includes("cannot lock ref");
      if (!lostRace && current !== null && (await isAncestor(repository.git, to, current))) break;
      return false;
    }
    const clash =
      current === null && nameClash(branch.name, (await repository.git.run(["show-ref", "--heads"])).stdout);
    if (clash) throw refused("branch_name_taken", `Nothing was written: ${clash.cause}.`, { hint: clash.hint });
    const locks = blockingLocks(repository, ref);
    if (waits === LOCK_WAITS && locks[0]) throw lockedOut(locks[0]);
    unexplained = locks.length > 0 || stderr.includes("cannot lock ref") ? 0 : unexplained + 1;
    if (waits === LOCK_WAITS || unexplained === UNEXPLAINED_TRIES) throw gitFailure(args, stderr);
    for (const lock of locks) removeAbandonedLock(repository, lock, ref);
    await backOff(waits, 200);
  }
  // git syncs the ref's content, but not the rename that publishes it.
  const file = join(repository.commonDir, usesReftable(repository) ? "reftable/tables.list" : ref);
  if (existsSync(file)) await flushFolder(dirname(file));
  // The events are safe by now, whatever becomes of this.
  if (expected !== null) await updateCheckout(branch, expected, to).catch(() => {});
  return true;
}

function lockedOut(lock: string): Error {
  return refused("ref_locked", `Nothing was written: ${lock} keeps git from moving the branch.`, {
    hint: "Let the git command that holds it finish. If there is none, delete that file.",
  });
}

/** Where the branch is checked out, stale files would look like staged deletions of the new events. */
async function updateCheckout({ repository, ref }: Branch, from: string, to: string): Promise<void> {
  const { commonDir, git } = repository;
  const linked = join(commonDir, "worktrees");
  const gitDirs = [commonDir, ...namesIn(linked).map((name) => join(linked, name))];
  for (const gitDir of gitDirs) {
    const workTree = workTreeOf(repository, gitDir);
    if (!workTree || !existsSync(join(gitDir, "index"))) continue;
    // Reading a reftable's HEAD takes a process for each worktree, so those that plainly hold code are passed over.
    if ((usesReftable(repository) && !mayHoldTracker(workTree)) || !isCheckedOut(repository, gitDir, ref)) continue;
    await git.run([`--git-dir=${gitDir}`, `--work-tree=${workTree}`, "read-tree", "-m", "-u", from, to], {
      config: DURABLE,
    });
  }
}

function mayHoldTracker(workTree: string): boolean {
  const readme = readIfPresent(join(workTree, README_PATH));
  return readme?.includes(README_HEADING) || existsSync(join(workTree, "events"));
}

/** Null where only a guess is possible: a submodule's git folder does not lie in its checkout. */
function workTreeOf(repository: Repository, gitDir: string): string | null {
  if (gitDir === repository.gitDir) return repository.workTree;
  const dotGit = resolve(gitDir, readIfPresent(join(gitDir, "gitdir"))?.toString().trim() ?? ".");
  return basename(dotGit) === ".git" ? dirname(dotGit) : null;
}

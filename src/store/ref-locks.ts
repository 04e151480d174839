import { existsSync, mkdirSync, rmSync, type Stats, statSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "../errors.js";
import { runningProcesses } from "./processes.js";
import { isCheckedOut, usesReftable } from "./refs.js";
import type { Repository } from "./repository.js";

/** Git holds a ref's lock for milliseconds. */
const ABANDONED_AFTER_MS = 4000;

/** `ps` rounds an age down to a second, and FAT rounds a file's time to two. */
const ROUNDING_MS = 3000;
const REFTABLE_LOCK = "tables.list.lock";
const GIT = /^(\S*\/)?git[ -]/;
/** Commands that may run for hours, as under an editor or a pager, and that never lock a ref. */
const READER = /^\S*git( -[cC] \S+| --\S+)*[ -](cat-file|log|show|diff|blame|(\S+--)?daemon)( |$)/;

/** The lock files that stand in the way of moving a ref. git's messages do not always name them. */
export function blockingLocks(repository: Repository, ref: string): string[] {
  const { commonDir, gitDir } = repository;
  // git also locks HEAD to move the branch that is checked out.
  const locks = usesReftable(repository)
    ? [...new Set([commonDir, gitDir])].map((folder) => join(folder, "reftable", REFTABLE_LOCK))
    : [join(commonDir, `${ref}.lock`), ...(isCheckedOut(repository, gitDir, ref) ? [join(gitDir, "HEAD.lock")] : [])];
  return locks.filter((lock) => existsSync(lock));
}

/** The lock file, if it is there and the git that made it is gone. */
export function abandonedLock(lock: string, ref: string): Stats | undefined {
  const found = statSync(lock, { throwIfNoEntry: false });
  const age = found ? Date.now() - found.mtimeMs : 0;
  return Math.abs(age) < ABANDONED_AFTER_MS || mayBeHeld(lock, ref, Math.abs(age)) ? undefined : found;
}

/** Removes a ref's lock if the git that held it was killed, which would otherwise stop every later write. */
export function removeAbandonedLock(repository: Repository, lock: string, ref: string): void {
  const found = abandonedLock(lock, ref);
  if (!found) return;

  // Only one process may remove it. A second could remove the fresh lock of a live writer instead.
  const turn = `${found.ino}-${found.mtimeMs}-${Math.floor((Date.now() - found.mtimeMs) / ABANDONED_AFTER_MS)}`;
  mkdirSync(join(repository.localDir, "tmp"), { recursive: true });
  try {
    mkdirSync(join(repository.localDir, "tmp", `unlock-${turn}`));
  } catch (error) {
    if (codeOf(error) === "EEXIST") return;
    throw error;
  }
  if (statSync(lock, { throwIfNoEntry: false })?.mtimeMs === found.mtimeMs) rmSync(lock, { force: true });
}

/** Whether a git that could own the lock has been running since it was made: frozen, perhaps, but not dead. */
function mayBeHeld(lock: string, ref: string, lockAgeMs: number): boolean {
  // A reftable has one lock for all refs, so the user's own commit may be holding it.
  const couldOwn = (command: string): boolean =>
    lock.endsWith(REFTABLE_LOCK) ? !READER.test(command) : command.includes(ref);
  return runningProcesses().some(
    ({ command, ageMs }) => GIT.test(command) && couldOwn(command) && ageMs + ROUNDING_MS >= lockAgeMs,
  );
}

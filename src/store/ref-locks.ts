import { mkdirSync, rmSync, type Stats, statSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "../errors.js";
import { runningProcesses } from "./processes.js";
import type { Repository } from "./repository.js";

/** Git holds a ref's lock for milliseconds. */
const ABANDONED_AFTER_MS = 4000;

/** The lock file that made git fail, if that was the cause. */
export function blockingLock(stderr: string): string | undefined {
  return /Unable to create '(.+\.lock)': File exists/.exec(stderr)?.[1];
}

/** The lock file, if it is there and the git that made it is gone. */
export function abandonedLock(lock: string, ref: string): Stats | undefined {
  const found = statSync(lock, { throwIfNoEntry: false });
  const age = found ? Date.now() - found.mtimeMs : 0;
  return Math.abs(age) < ABANDONED_AFTER_MS || mayBeHeld(ref, Math.abs(age)) ? undefined : found;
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

/** Whether a git that names the ref has been running since the lock was made: frozen, perhaps, but not dead. */
function mayBeHeld(ref: string, lockAgeMs: number): boolean {
  return runningProcesses().some(
    ({ command, ageMs }) => /^(\S*\/)?git /.test(command) && command.includes(ref) && ageMs + 1000 >= lockAgeMs,
  );
}

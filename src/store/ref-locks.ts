import { spawnSync } from "node:child_process";
import { mkdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "../errors.js";
import type { Repository } from "./repository.js";

/** Git holds a ref's lock for milliseconds. */
const ABANDONED_AFTER_MS = 4000;

/** The lock file that made git fail, if that was the cause. */
export function blockingLock(stderr: string): string | undefined {
  return /Unable to create '(.+\.lock)': File exists/.exec(stderr)?.[1];
}

/** Removes a ref's lock if the git that held it was killed, which would otherwise stop every later write. */
export function removeAbandonedLock(repository: Repository, lock: string, ref: string): void {
  const found = statSync(lock, { throwIfNoEntry: false });
  const age = found ? Date.now() - found.mtimeMs : 0;
  if (!found || Math.abs(age) < ABANDONED_AFTER_MS || mayBeHeld(ref, age)) return;

  // Only one process may remove it. A second could remove the fresh lock of a live writer instead.
  const turn = `${found.ino}-${found.mtimeMs}-${Math.floor(age / ABANDONED_AFTER_MS)}`;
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
  const { stdout } = spawnSync("ps", ["-A", "-ww", "-o", "etime=", "-o", "args="], { encoding: "utf8" });
  return (stdout ?? "").split("\n").some((line) => {
    const [, days = "0", hours = "0", minutes, seconds, command] =
      /^\s*(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+) (?:\S*\/)?git (.*)/.exec(line) ?? [];
    const runningSeconds = ((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds);
    return command?.includes(ref) && (runningSeconds + 1) * 1000 >= lockAgeMs;
  });
}

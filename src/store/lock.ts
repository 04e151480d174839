import { mkdirSync } from "node:fs";
import { join } from "node:path";
import lockfile from "proper-lockfile";
import { codeOf } from "../errors.js";
import { backOff } from "./back-off.js";
import type { Repository } from "./repository.js";

const STALE_MS = 3000;

/**
 * Lets writers take turns, which saves them from building commits that would lose the race. Nothing depends on it:
 * proper-lockfile can hand a stale lock to several takers, so correctness rests on the compare-and-swap alone.
 */
export async function withWriteLock<T>(repository: Repository, work: () => Promise<T>): Promise<T> {
  const release = await acquire(repository);
  try {
    return await work();
  } finally {
    await release?.().catch(() => {});
  }
}

async function acquire({ localDir }: Repository): Promise<(() => Promise<void>) | undefined> {
  const options = { realpath: false, stale: STALE_MS, onCompromised: () => {} };
  for (let waits = 0; waits < 2000; waits++) {
    try {
      mkdirSync(localDir, { recursive: true });
      return await lockfile.lock(join(localDir, "write"), options);
    } catch (error) {
      if (codeOf(error) !== "ELOCKED") break;
      await backOff(waits, 40);
    }
  }
  return undefined;
}

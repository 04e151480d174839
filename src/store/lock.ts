import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import lockfile from "proper-lockfile";
import { codeOf } from "../errors.js";
import { backOff } from "./back-off.js";
import { readIfPresent } from "./files.js";
import { isRunning } from "./processes.js";
import type { Repository } from "./repository.js";

// These locks let processes take turns, which saves them from work that would lose a race. Nothing depends on them:
// proper-lockfile can hand a stale lock to several takers, so correctness rests on compare-and-swap alone.

const STALE_MS = 2000;
/** A large import blocks its event loop, and so cannot show that it is alive. Without its turn it would never finish. */
const STALE_WHILE_RUNNING_MS = 20_000;

/** How long to wait for a turn before going ahead without one. */
const LONGEST_WAIT_MS = { write: 120_000, remote: 15_000 };

type Release = () => Promise<void>;

export function withWriteLock<T>(repository: Repository, work: () => Promise<T>): Promise<T> {
  return withLock(repository, "write", work);
}

/** For talking to the remote. It is a lock of its own, so that a slow network never holds up a local write. */
export function withRemoteLock<T>(repository: Repository, work: () => Promise<T>): Promise<T> {
  return withLock(repository, "remote", work);
}

async function withLock<T>(repository: Repository, name: "write" | "remote", work: () => Promise<T>): Promise<T> {
  const release = await acquire(repository.localDir, name, Date.now() + LONGEST_WAIT_MS[name]);
  try {
    return await work();
  } finally {
    await release?.().catch(() => {});
  }
}

async function acquire(folder: string, name: string, deadline: number): Promise<Release | undefined> {
  const holder = join(folder, `${name}.pid`);
  let release: Release | undefined;
  for (let waits = 0; !release && Date.now() < deadline; waits++) {
    try {
      mkdirSync(folder, { recursive: true });
      const last = readIfPresent(holder);
      const stale = isRunning(Number(last)) ? STALE_WHILE_RUNNING_MS : STALE_MS;
      release = await lockfile.lock(join(folder, name), { realpath: false, stale, update: 1000, onCompromised() {} });
      // Written in place, at a fixed width, because truncating a file makes some file systems flush it.
      writeFileSync(holder, String(process.pid).padEnd(10), { flag: last ? "r+" : "w" });
    } catch (error) {
      if (codeOf(error) !== "ELOCKED") break;
      await backOff(waits, 40);
    }
  }
  return release;
}

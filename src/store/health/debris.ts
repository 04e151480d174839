import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Branch } from "../branch.js";
import { namesIn } from "../files.js";
import { abandonedLock, blockingLocks, removeAbandonedLock } from "../ref-locks.js";
import type { Repository } from "../repository.js";

/** Something that a killed process left behind. */
export interface Debris {
  path: string;
  remove(): void;
}

const LOCK_AGE_MS = 5 * 60_000;
/** Age is the only safe sign that a file's owner is gone: it may run in another container, under another id. */
const TEMPORARY_AGE_MS = 3_600_000;

export function staleLocks({ repository, ref, trackingRef }: Branch): Debris[] {
  // In a reftable both refs have the same lock.
  const refsByLock = new Map(
    [ref, trackingRef].flatMap((name) => blockingLocks(repository, name).map((path) => [path, name] as const)),
  );
  const refLocks = [...refsByLock].flatMap(([path, name]) =>
    abandonedLock(path, name) ? { path, remove: () => removeAbandonedLock(repository, path, name) } : [],
  );
  return [...refLocks, ...olderThan(LOCK_AGE_MS, pathsIn(repository.localDir, /^(write|remote)\.lock$/))];
}

export function staleTemporaries({ commonDir, localDir }: Repository): Debris[] {
  const objectFolders = pathsIn(join(commonDir, "objects"), /^([0-9a-f]{2}|pack)$/);
  const halfWritten = objectFolders.flatMap((folder) => pathsIn(folder, /^tmp_(obj|pack|idx)_/));
  return olderThan(TEMPORARY_AGE_MS, [...pathsIn(join(localDir, "tmp"), /^(index|past|unlock)-/), ...halfWritten]);
}

function pathsIn(folder: string, pattern: RegExp): string[] {
  return namesIn(folder)
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));
}

function olderThan(ageMs: number, paths: readonly string[]): Debris[] {
  return paths
    .filter((path) => Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now()) > ageMs)
    .map((path) => ({ path, remove: () => rmSync(path, { recursive: true, force: true }) }));
}

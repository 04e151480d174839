import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DURABLE } from "./branch.js";
import { namesIn, readIfPresent } from "./files.js";
import { OFFLINE } from "./objects.js";
import { isRunning } from "./processes.js";
import { isPartial, type Repository } from "./repository.js";

/** A write adds six loose objects, and a sync one pack. */
const MOST_LOOSE = 2000;
const MOST_PACKS = 30;
const REST_MS = 10_000;
const LONGEST_RUN_MS = 3_600_000;

/** Ids are evenly spread, so two of the 256 folders tell how many objects are loose. */
const SAMPLED_FOLDERS = ["17", "a3"];

/** The git command that would tidy the objects, if they need it. Neither form drops an object, reachable or not. */
function dueRepack(repository: Repository): string[] | undefined {
  const objectsIn = (folder: string): string[] => namesIn(join(repository.commonDir, "objects", folder));
  const sampled = SAMPLED_FOLDERS.flatMap(objectsIn).filter((name) => !name.startsWith("tmp_"));
  const loose = (sampled.length * 256) / SAMPLED_FOLDERS.length;
  const packs = objectsIn("pack").filter((name) => name.endsWith(".pack")).length;
  const repack = ["repack", "-d", "-l", "-n", "-q", "--no-write-bitmap-index"];
  // The geometric form merges small packs and takes in the objects of lost races. git cannot do it in a partial clone.
  if ((packs > MOST_PACKS || loose > 4 * MOST_LOOSE) && !isPartial(repository)) return [...repack, "--geometric=2"];
  return loose > MOST_LOOSE ? repack : undefined;
}

/** Starts one `git repack` if it is due, and does not wait for it. It may be killed at any point without harm. */
export function keepHouse(repository: Repository): void {
  try {
    const args = dueRepack(repository);
    const stamp = join(repository.localDir, "repack.pid");
    if (!args || ranLately(stamp)) return;
    mkdirSync(repository.localDir, { recursive: true });
    writeFileSync(stamp, "");
    if (isTurnedOff(repository)) return;
    // Windows ends a child with its parent, unless it is detached.
    const detached = process.platform === "win32" || undefined;
    const child = repository.git.spawn(args, { config: { ...DURABLE, "pack.threads": "1" }, env: OFFLINE, detached });
    child.on("error", () => {}).unref();
    for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
    writeFileSync(stamp, String(child.pid));
  } catch {
    // The write that came before is safe, and must not be reported as failed. A later one tries again.
  }
}

function ranLately(stamp: string): boolean {
  const age = Math.abs(Date.now() - (statSync(stamp, { throwIfNoEntry: false })?.mtimeMs ?? 0));
  return age < REST_MS || (age < LONGEST_RUN_MS && isRunning(Number(readIfPresent(stamp))));
}

/** The settings that stop git's own automatic packing stop this too. */
function isTurnedOff({ git }: Repository): boolean {
  return (
    git.textIfOk(["config", "--type=int", "gc.auto"]) === "0" ||
    git.textIfOk(["config", "--type=bool", "maintenance.auto"]) === "false"
  );
}

import { existsSync, statfsSync } from "node:fs";
import { dirname } from "node:path";
import { formatSize, readSize } from "../../size.js";
import type { Config } from "../../tracker/config/schema.js";
import type { Clone } from "../git/clone.js";

/** Watches `min_free_memory` and `min_free_disk`, and says when new work begins and ceases to wait for them. */
export class Headroom {
  shortage: string | undefined;

  constructor(private readonly say: (message: string) => void) {}

  isEnough(config: Config, clone: Pick<Clone, "worktreesDir" | "commonDir">): boolean {
    const shortage =
      shortageOf("memory", config.min_free_memory, () => process.availableMemory()) ??
      shortageOf("disk", config.min_free_disk, () => Math.min(freeAt(clone.worktreesDir), freeAt(clone.commonDir)));
    if (shortage && !this.shortage) this.say(shortage);
    if (!shortage && this.shortage) this.say("There is room again, so new work starts.");
    this.shortage = shortage;
    return shortage === undefined;
  }
}

function shortageOf(kind: string, least: string | undefined, measure: () => number): string | undefined {
  const wanted = least === undefined ? undefined : readSize(least);
  const free = wanted === undefined ? undefined : measure();
  if (wanted === undefined || free === undefined || free >= wanted) return undefined;
  return `Nothing new starts until more ${kind} is free: ${formatSize(free)} is, and min_free_${kind} is ${least}.`;
}

function freeAt(folder: string): number {
  if (!existsSync(folder)) return freeAt(dirname(folder));
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize;
}

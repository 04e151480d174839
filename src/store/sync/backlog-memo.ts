// Counting what is unpushed starts git, which costs a third of `status`. Two commits always differ by the same events,
// so a count that is kept under both ids can be missing, but never stale. It is the name of an empty file: a name is
// never seen half written, and needs no flush.
import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Branch } from "../branch.js";
import { namesIn } from "../files.js";

export interface Counts {
  unpushed: number;
  unpulled: number;
}

function folderOf({ repository }: Branch): string {
  return join(repository.localDir, "backlog");
}

export function recallCounts(branch: Branch, ours: string, theirs: string): Counts | undefined {
  if (ours === theirs) return { unpushed: 0, unpulled: 0 };
  const name = namesIn(folderOf(branch)).find((each) => each.startsWith(`${ours}.${theirs}.`));
  const [, unpushed, unpulled] = /^\w+\.\w+\.(\d+)\.(\d+)$/.exec(name ?? "") ?? [];
  return unpushed && unpulled ? { unpushed: Number(unpushed), unpulled: Number(unpulled) } : undefined;
}

export function rememberCounts(branch: Branch, ours: string, theirs: string, { unpushed, unpulled }: Counts): void {
  const folder = folderOf(branch);
  const file = join(folder, [ours, theirs, unpushed, unpulled].join("."));
  try {
    const [last, ...others] = namesIn(folder).map((name) => join(folder, name));
    for (const other of others) rmSync(other, { force: true });
    if (last) renameSync(last, file);
    else {
      mkdirSync(folder, { recursive: true });
      writeFileSync(file, "");
    }
  } catch {
    // The repository is read-only, or another process renamed the file first. The next read counts again.
  }
}

/** Carries the counts from `base` to its child `commit`, which has `added` events that `base` lacks. */
export function carryCounts(branch: Branch, base: string, commit: string, added: number): void {
  try {
    const theirs = branch.trackingTip();
    const counts = theirs === null ? undefined : recallCounts(branch, base, theirs);
    // An event that is still to be pulled may be one of these: two clones that import one source write the same bytes.
    if (theirs === null || counts?.unpulled !== 0) return;
    rememberCounts(branch, commit, theirs, { unpushed: counts.unpushed + added, unpulled: 0 });
  } catch {
    // The tracking ref cannot be read. The write is safe, and must not be reported as failed.
  }
}

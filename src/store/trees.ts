import type { Git } from "./git.js";
import { OFFLINE, type TreeEntry } from "./objects.js";

/** A path whose file differs between two commits. A side that lacks it is undefined. */
export interface Difference {
  path: string;
  before: TreeEntry | undefined;
  after: TreeEntry | undefined;
}

/** Every file in a commit, in path order. */
export async function listFiles(git: Git, commit: string): Promise<TreeEntry[]> {
  const listing = await git.text(["ls-tree", "-r", "-z", "--full-tree", commit], { env: OFFLINE });
  return listing
    .split("\0")
    .slice(0, -1)
    .map((line) => {
      const tab = line.indexOf("\t");
      return { mode: line.slice(0, 6), oid: line.slice(line.indexOf(" ", 7) + 1, tab), path: line.slice(tab + 1) };
    });
}

export async function differences(git: Git, before: string, after: string): Promise<Difference[]> {
  const parts = (await git.text(["diff-tree", "-r", "-z", "--no-renames", before, after], { env: OFFLINE })).split(
    "\0",
  );
  const found: Difference[] = [];
  for (let index = 0; index + 1 < parts.length; index += 2) {
    const [modeBefore, modeAfter, oidBefore, oidAfter] = (parts[index] ?? "").slice(1).split(" ");
    const path = parts[index + 1] ?? "";
    const side = (mode?: string, oid?: string): TreeEntry | undefined =>
      mode && oid && mode !== "000000" ? { mode, oid, path } : undefined;
    found.push({ path, before: side(modeBefore, oidBefore), after: side(modeAfter, oidAfter) });
  }
  return found;
}

export async function isAncestor(git: Git, ancestor: string, descendant: string): Promise<boolean> {
  return (await git.run(["merge-base", "--is-ancestor", ancestor, descendant], { env: OFFLINE })).ok;
}

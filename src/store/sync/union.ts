import { decodeEvent, isEvent } from "../../events/encoding.js";
import { parseEventPath } from "../../events/paths.js";
import { plural } from "../../text.js";
import { foreignBranch } from "../branch.js";
import { type Author, writeCommit } from "../commit/commit.js";
import { type ObjectReader, type TreeEntry, withObjects } from "../objects.js";
import type { Store } from "../store.js";
import { isTracker } from "../subjects.js";
import { type Difference, differences, isAncestor, listFiles } from "../trees.js";

/** What each side has that the other lacks. */
export interface Comparison {
  ours: string | null;
  theirs: string | null;
  onlyOurs: TreeEntry[];
  onlyTheirs: TreeEntry[];
}

export function countEvents(files: readonly TreeEntry[]): number {
  return files.filter(({ path }) => parseEventPath(path)).length;
}

export async function compare(store: Store, ours: string | null, theirs: string | null): Promise<Comparison> {
  const { git } = store.repository;
  const comparison: Comparison = { ours, theirs, onlyOurs: [], onlyTheirs: [] };
  if (ours === theirs) return comparison;
  if (theirs === null) return { ...comparison, onlyOurs: await listFiles(git, ours ?? "") };
  if (ours === null) return { ...comparison, onlyTheirs: await requireTracker(store, theirs) };

  const changes = await differences(git, ours, theirs);
  if (changes.some(({ path }) => !parseEventPath(path)) && !(await git.run(["merge-base", ours, theirs])).ok) {
    await requireTracker(store, theirs);
  }
  await withObjects(git, async (objects) => {
    for (const change of changes) {
      if (change.before && (await keepsOurs(objects, change, change.before))) comparison.onlyOurs.push(change.before);
      else if (change.after) comparison.onlyTheirs.push(change.after);
    }
  });
  return comparison;
}

/** Where both sides have a path, the file that matches its hash wins, and otherwise the remote's, so all clones agree. */
async function keepsOurs(objects: ObjectReader, { path, after }: Difference, before: TreeEntry): Promise<boolean> {
  if (!after) return true;
  if (after.oid === before.oid) return false;
  const [blob] = await objects.read([before.oid]);
  const decoded = decodeEvent(path, blob?.content ?? null);
  return isEvent(decoded) || decoded.kind === "newer";
}

async function requireTracker({ repository, branch }: Store, commit: string): Promise<TreeEntry[]> {
  const files = await listFiles(repository.git, commit);
  if (await withObjects(repository.git, (objects) => isTracker(objects, files))) return files;
  throw foreignBranch(`${branch.remote}/${branch.name}`);
}

/** A commit that has the files of both sides and descends from both. It makes a merge only if neither side is one. */
export async function unite(store: Store, author: Author, comparison: Comparison): Promise<string | null> {
  const { ours, theirs, onlyOurs, onlyTheirs } = comparison;
  if (ours === null || theirs === null || ours === theirs) return ours ?? theirs;
  const { repository, branch, options } = store;
  if (onlyOurs.length === 0 && (await isAncestor(repository.git, ours, theirs))) return theirs;
  if (onlyTheirs.length === 0 && (await isAncestor(repository.git, theirs, ours))) return ours;

  const counts = `${plural(countEvents(onlyOurs), "event")} from here, ${countEvents(onlyTheirs)} from there`;
  const message = `Synced with ${branch.remote}: ${counts}\n`;
  return withObjects(repository.git, (objects) =>
    writeCommit(repository, objects, {
      parents: [ours, theirs],
      files: onlyTheirs,
      author,
      at: options.now(),
      message,
    }),
  );
}

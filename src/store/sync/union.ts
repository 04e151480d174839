import { parseEventPath } from "../../events/paths.js";
import { plural } from "../../text.js";
import { backOff } from "../back-off.js";
import { foreignBranch } from "../branch.js";
import { type Author, writeCommit } from "../commit/commit.js";
import { intactFiles } from "../intact.js";
import { moveBranch } from "../move-branch.js";
import { OFFLINE, type TreeEntry, withObjects } from "../objects.js";
import type { Store } from "../store.js";
import { isTracker } from "../subjects.js";
import { differences, isAncestor, listFiles } from "../trees.js";

/** What each side has that the other lacks. */
export interface Comparison {
  ours: string | null;
  theirs: string | null;
  onlyOurs: TreeEntry[];
  onlyTheirs: TreeEntry[];
}

export interface Union extends Comparison {
  /** It has the files of both sides and descends from both. Null if neither side exists. */
  commit: string | null;
}

export function countEvents(files: readonly TreeEntry[]): number {
  return files.filter(({ path }) => parseEventPath(path)).length;
}

/** Unites the local branch with a commit, and says what each had that the other lacked. */
export async function mergeIn(store: Store, author: Author, theirs: string | null): Promise<Union> {
  for (let lostRaces = 0; ; lostRaces++) {
    const union = await unite(store, author, store.branch.localTip(), theirs);
    const { ours, commit } = union;
    if (commit === null || commit === ours || (await moveBranch(store.branch, ours, commit))) return union;
    await backOff(lostRaces, 200);
  }
}

/** Builds the union of two commits, and moves no ref. */
export async function unite(store: Store, author: Author, ours: string | null, theirs: string | null): Promise<Union> {
  const comparison = await compare(store, ours, theirs);
  return { ...comparison, commit: await commitOf(store, author, comparison) };
}

export async function compare(store: Store, ours: string | null, theirs: string | null): Promise<Comparison> {
  const { git } = store.repository;
  const equal: Comparison = { ours, theirs, onlyOurs: [], onlyTheirs: [] };
  if (ours === theirs) return equal;
  if (theirs === null) return { ...equal, onlyOurs: await listFiles(git, ours ?? "") };
  if (ours === null) return { ...equal, onlyTheirs: await requireTracker(store, theirs) };

  const changes = await differences(git, ours, theirs);
  if (changes.some(({ path }) => !parseEventPath(path))) {
    const related = (await git.run(["merge-base", ours, theirs], { env: OFFLINE })).ok;
    if (!related) await requireTracker(store, theirs);
  }
  // Merge case 6: where both have a path, the file that matches its hash wins, and otherwise the remote's.
  const disputed = changes.flatMap(({ before, after }) => (before && after && before.oid !== after.oid ? before : []));
  const intact = new Set(await intactFiles(git, disputed));
  // Merge case 4: a file that one side lacks is kept, whether it is new here or was removed there.
  const onlyOurs = changes.flatMap(({ before, after }) => (before && (!after || intact.has(before)) ? before : []));
  const onlyTheirs = changes.flatMap(({ before, after }) => (after && !(before && intact.has(before)) ? after : []));
  return { ours, theirs, onlyOurs, onlyTheirs: onlyTheirs.filter((file) => !displacesFolder(file, onlyOurs)) };
}

/** A stray file with the name of one of our folders would take the place of every event in it. */
function displacesFolder({ path }: TreeEntry, ours: readonly TreeEntry[]): boolean {
  return /^events(\/.(\/.(\/\w{10})?)?)?$/.test(path) && ours.some((file) => file.path.startsWith(`${path}/`));
}

async function requireTracker({ repository, branch }: Store, commit: string): Promise<TreeEntry[]> {
  const files = await listFiles(repository.git, commit);
  if (await withObjects(repository.git, (objects) => isTracker(objects, files))) return files;
  // Merge case 7.
  throw foreignBranch(`${branch.remote}/${branch.name}`);
}

async function commitOf(store: Store, author: Author, comparison: Comparison): Promise<string | null> {
  const { ours, theirs, onlyOurs, onlyTheirs } = comparison;
  if (ours === null || theirs === null || ours === theirs) return ours ?? theirs;
  const { repository, branch, options } = store;
  // Merge cases 1 and 2: one side already holds the other.
  if (onlyOurs.length === 0 && (await isAncestor(repository.git, ours, theirs))) return theirs;
  if (onlyTheirs.length === 0 && (await isAncestor(repository.git, theirs, ours))) return ours;

  // Merge cases 3 and 5: a union needs no common ancestor, so unrelated histories merge like any others.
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

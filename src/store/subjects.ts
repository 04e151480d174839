import { refused } from "../errors.js";
import { decodeEvent, isEvent } from "../events/encoding.js";
import { parseEventPath, subjectFolder, subjectOfPath } from "../events/paths.js";
import { groupBy } from "../group-by.js";
import type { Subject } from "../reducer/reduce.js";
import { README_HEADING, README_PATH } from "./branch.js";
import { type GitObject, type ObjectReader, TREE_MODE, type TreeEntry, treeEntries } from "./objects.js";

/** A subject's files. Files under `events/` that are in no subject's folder gather under the id `STRAYS`. */
export type Folder = [id: string, files: TreeEntry[]];

const STRAYS = "";
/**
 * A batch of this many subjects fits in the socket from git, so git need not wait while the one before is reduced.
 * Git writes twice for each object, and Linux's socket holds only about 250 writes, however small.
 */
const BATCH_SIZE = 32;
const SUBMODULE_MODE = "160000";

/** Reads these subjects as of a commit. One that does not exist comes back empty. */
export async function readSubjects(
  objects: ObjectReader,
  commit: string | null,
  ids: readonly string[],
): Promise<Subject[]> {
  if (commit === null) return ids.map((id) => ({ id, events: [], unreadable: [] }));
  const files = await filesUnder(objects, commit, ids.map(subjectFolder));
  const folders = ids.map((id, index): Folder => [id, files[index] ?? []]);
  return decodeFolders(folders, await readBlobs(objects, folders));
}

async function filesUnder(objects: ObjectReader, commit: string, folders: readonly string[]): Promise<TreeEntry[][]> {
  const trees = await objects.read(folders.map((folder) => `${commit}:${folder}`));
  const found: TreeEntry[][] = [];
  for (const [index, tree] of trees.entries()) {
    const entries = treeEntries(tree).map((entry) => ({ ...entry, path: `${folders[index]}/${entry.path}` }));
    const nested = entries.filter(({ mode, path }) => mode === TREE_MODE && !path.includes("\n"));
    const deeper =
      nested.length > 0
        ? await filesUnder(
            objects,
            commit,
            nested.map(({ path }) => path),
          )
        : [];
    found.push([...entries.filter(({ mode }) => mode !== TREE_MODE), ...deeper.flat()]);
  }
  return found;
}

export function groupBySubject(files: readonly TreeEntry[]): Folder[] {
  const stored = files.filter(({ path }) => path.startsWith("events/"));
  return [...groupBy(stored, ({ path }) => subjectOfPath(path) ?? STRAYS)];
}

/** Reads many subjects a batch at a time. Git unpacks the next batch while this one is decoded and the caller works on it. */
export async function* streamFolders(objects: ObjectReader, folders: readonly Folder[]): AsyncGenerator<Subject[]> {
  const batchAt = (start: number): Folder[] => folders.slice(start, start + BATCH_SIZE);
  let next = readBlobs(objects, batchAt(0));
  for (let start = 0; start < folders.length; start += BATCH_SIZE) {
    const blobs = next;
    next = readBlobs(objects, batchAt(start + BATCH_SIZE));
    // The caller may stop before it asks for that batch.
    next.catch(() => {});
    yield decodeFolders(batchAt(start), await blobs);
  }
}

function readBlobs(objects: ObjectReader, folders: readonly Folder[]): Promise<(GitObject | undefined)[]> {
  return objects.read(folders.flatMap(([, files]) => files.map((file) => file.oid)));
}

function decodeFolders(folders: readonly Folder[], blobs: readonly (GitObject | undefined)[]): Subject[] {
  let position = 0;
  return folders.map(([id, files]) => {
    const subject: Subject = { id, events: [], unreadable: [] };
    for (const { path, mode } of files) {
      const blob = blobs[position++];
      if (!blob && mode !== SUBMODULE_MODE) {
        throw refused("missing_objects", `This clone lacks the content of ${path}: it is partial, or damaged.`, {
          hint: "tiller sync --import",
        });
      }
      const decoded = decodeEvent(path, blob ? blob.content : Buffer.alloc(0));
      if (isEvent(decoded)) subject.events.push(decoded);
      else subject.unreadable.push(decoded);
    }
    return subject;
  });
}

/** Whether a commit with these files is Keelson's to write to: it has events or our README, or nothing to harm. */
export async function isTracker(objects: ObjectReader, files: readonly TreeEntry[]): Promise<boolean> {
  if (files.length === 0 || files.some(({ path }) => parseEventPath(path))) return true;
  const [readme] = await objects.read(files.filter(({ path }) => path === README_PATH).map(({ oid }) => oid));
  return readme?.content?.toString().startsWith(`${README_HEADING}\n`) ?? false;
}

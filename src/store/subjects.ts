import { refused } from "../errors.js";
import { decodeEvent, isEvent } from "../events/encoding.js";
import { parseEventPath, subjectFolder, subjectOfPath } from "../events/paths.js";
import { groupBy } from "../group-by.js";
import type { Subject } from "../reducer/reduce.js";
import { README_HEADING, README_PATH } from "./branch.js";
import { type ObjectReader, TREE_MODE, type TreeEntry, treeEntries } from "./objects.js";

/** A subject's files. Files under `events/` that are in no subject's folder gather under the id `STRAYS`. */
export type Folder = [id: string, files: TreeEntry[]];

const STRAYS = "";
/** A batch of this many subjects fits in the pipe from git, so git need not wait while the one before is reduced. */
const BATCH_SIZE = 128;
const SUBMODULE_MODE = "160000";

/** Reads these subjects as of a commit. One that does not exist comes back empty. */
export async function readSubjects(
  objects: ObjectReader,
  commit: string | null,
  ids: readonly string[],
): Promise<Subject[]> {
  if (commit === null) return ids.map((id) => ({ id, events: [], unreadable: [] }));
  const files = await filesUnder(objects, commit, ids.map(subjectFolder));
  return readFolders(
    objects,
    ids.map((id, index) => [id, files[index] ?? []]),
  );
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

/** Reads many subjects a batch at a time. Git unpacks the next batch while the caller works on this one. */
export async function* streamFolders(objects: ObjectReader, folders: readonly Folder[]): AsyncGenerator<Subject[]> {
  let next = readFolders(objects, folders.slice(0, BATCH_SIZE));
  for (let start = 0; start < folders.length; start += BATCH_SIZE) {
    const batch = await next;
    next = readFolders(objects, folders.slice(start + BATCH_SIZE, start + 2 * BATCH_SIZE));
    // The caller may stop before it asks for that batch.
    next.catch(() => {});
    yield batch;
  }
}

async function readFolders(objects: ObjectReader, folders: readonly Folder[]): Promise<Subject[]> {
  const blobs = await objects.read(folders.flatMap(([, files]) => files.map((file) => file.oid)));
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

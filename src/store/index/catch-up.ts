import { subjectOfPath } from "../../events/paths.js";
import { reduce, type State } from "../../reducer/reduce.js";
import { foreignBranch } from "../branch.js";
import { ObjectReader, withObjects } from "../objects.js";
import type { Store } from "../store.js";
import { groupBySubject, isTracker, readSubjects, streamFolders } from "../subjects.js";
import { differences, listFiles } from "../trees.js";
import { advanceIndex, type Batches, fillIndex } from "./fill.js";
import { isCacheFailure } from "./sqlite.js";

/** Past this many changed subjects a rebuild is about as quick, and keeps nobody waiting. */
const MOST_TO_REFOLD = 20_000;
const STATES_PER_BATCH = 1000;

/** Brings the index from `indexed` (undefined if it is unsound) to the branch's tip, and returns that tip. */
export async function catchUp(store: Store, indexed: string | null | undefined): Promise<string | null> {
  const tip = store.branch.tip();
  if (tip === null) await store.index.replaceInMemory((database) => fillIndex(database, null, []));
  else if (!indexed || !(await refold(store, indexed, tip))) await rebuild(store, tip, () => replay(store, tip));
  return tip;
}

/**
 * Indexes a tracker's first commit while git is still storing it. Should the branch never move there, no harm is done:
 * a read uses an index only if it reflects the branch's tip.
 */
export function indexAhead(store: Store, commit: Promise<string>, states: State[]): Promise<void> {
  return store.index.replace((database) => fillIndex(database, commit, inBatches(store, states)));
}

/** Tells the index of a commit that this process has just published. If that fails, the next read catches up. */
export async function recordCommit(store: Store, base: string | null, commit: string, states: State[]): Promise<void> {
  try {
    if (base !== null) store.index.update(base, (database) => advanceIndex(database, commit, states));
    else if (store.index.read(({ tip }) => tip) !== commit)
      await rebuild(store, commit, () => inBatches(store, states));
  } catch (error) {
    if (!isCacheFailure(error)) throw error;
  }
}

/** The state of every subject at a commit, from the events alone. */
export async function* replay(store: Store, commit: string): AsyncGenerator<State[]> {
  const { git } = store.repository;
  const files = await listFiles(git, commit);
  const folders = groupBySubject(files);
  const objects = new ObjectReader(git);
  try {
    if (!(await isTracker(objects, files))) throw foreignBranch(store.branch.name);
    let done = 0;
    for await (const subjects of streamFolders(objects, folders)) {
      yield subjects.map(reduce);
      done += subjects.length;
      store.options.progress("Indexing", done, folders.length);
    }
  } finally {
    objects.close();
  }
}

/** Reduces just the subjects that differ between two tips. False if only a rebuild will do. */
async function refold(store: Store, from: string, to: string): Promise<boolean> {
  const { git } = store.repository;
  // After a rewind, git may have pruned the commit that the index reflects.
  const changes = await differences(git, from, to).catch(() => undefined);
  const owners = new Set(changes?.map(({ path }) => subjectOfPath(path)));
  if (!changes || owners.has(undefined) || owners.size > MOST_TO_REFOLD) return false;
  const subjects = await withObjects(git, (objects) => readSubjects(objects, to, [...owners] as string[]));
  const states = subjects.map(reduce);
  try {
    // If another process has moved the index meanwhile this changes nothing, and the read looks again.
    store.index.update(from, (database) => advanceIndex(database, to, states));
    return true;
  } catch (error) {
    if (isCacheFailure(error)) return false;
    throw error;
  }
}

async function rebuild(store: Store, tip: string, source: () => Batches): Promise<void> {
  try {
    await store.index.replace((database) => fillIndex(database, tip, source()));
  } catch (error) {
    if (!isCacheFailure(error)) throw error;
    // The repository is read-only or the disk is full. Reads must still work.
    await store.index.replaceInMemory((database) => fillIndex(database, tip, source()));
  }
}

function* inBatches({ options }: Store, states: readonly State[]): Generator<State[]> {
  const sorted = states.toSorted((a, b) => (a.id < b.id ? -1 : 1));
  for (let start = 0; start < sorted.length; start += STATES_PER_BATCH) {
    options.progress("Indexing", start, sorted.length);
    yield sorted.slice(start, start + STATES_PER_BATCH);
  }
}

import { copyFileSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { subjectOfPath } from "../../events/paths.js";
import type { State } from "../../reducer/reduce.js";
import { dependenciesOf } from "../../reducer/ticket.js";
import { advanceIndex, type Batches, fillIndex } from "../index/fill.js";
import { idsChangedAfter, idsEverUnder } from "../index/lineage.js";
import { Snapshot } from "../index/snapshot.js";
import { Sqlite } from "../index/sqlite.js";
import { type ObjectReader, withObjects } from "../objects.js";
import { Store } from "../store.js";
import { groupBySubject, readSubjects, streamFolders } from "../subjects.js";
import { differences, listFiles } from "../trees.js";
import { type Moment, stateAt } from "./moment.js";

const MOST_TO_REFOLD = 20_000;

let copies = 0;

/** Answers reads from a private index of the past, which lasts until `close`. */
class PastStore extends Store {
  constructor(
    { repository, options }: Store,
    private readonly past: Sqlite,
  ) {
    super(repository, options);
  }

  override async read<T>(query: (snapshot: Snapshot) => T): Promise<T> {
    return query(new Snapshot(this.past));
  }

  override close(): void {
    this.past.close();
  }
}

/** The whole tracker at a moment: a copy of the index with the later events taken back, or else a replay. */
export function storeAt(store: Store, moment: Moment): Promise<Store> {
  return withObjects(store.repository.git, async (objects) => {
    const source = moment.commit ?? store.branch.tip();
    if (source === null) return inMemory(store, null, []);
    // The copy is only a short cut. It fails in a read-only repository, for one.
    const rewound = await rewoundCopy(store, objects, moment, source).catch(() => undefined);
    return rewound ? new PastStore(store, rewound) : inMemory(store, source, replayAt(store, objects, moment, source));
  });
}

/** Just what it takes to show one ticket at a moment: its ancestors, what they all depended on, and what lay below. */
export function storeAround(store: Store, moment: Moment, id: string): Promise<Store> {
  return withObjects(store.repository.git, async (objects) => {
    const source = moment.commit ?? store.branch.tip();
    const states = new Map<string, State>();
    const load = async (ids: readonly string[]): Promise<void> => {
      const missing = [...new Set(ids)].filter((each) => !states.has(each));
      for (const subject of await readSubjects(objects, source, missing)) {
        states.set(subject.id, stateAt(moment, subject));
      }
    };
    for (let next: string | null | undefined = id; next && !states.has(next); next = states.get(next)?.ticket?.parent) {
      await load([next]);
    }
    const dependencies = [...states.values()].flatMap(({ ticket }) => (ticket ? dependenciesOf(ticket) : []));
    await load(dependencies);
    const groups = dependencies.filter((each) => states.get(each)?.ticket?.group);
    await load(await store.read((snapshot) => idsEverUnder(snapshot, [id, ...groups])));
    return inMemory(store, source, [[...states.values()]]);
  });
}

async function inMemory(store: Store, tip: string | null, batches: Batches): Promise<Store> {
  const database = new Sqlite(":memory:");
  await fillIndex(database, tip, batches);
  return new PastStore(store, database);
}

async function* replayAt(store: Store, objects: ObjectReader, moment: Moment, source: string): AsyncGenerator<State[]> {
  const folders = groupBySubject(await listFiles(store.repository.git, source));
  for await (const subjects of streamFolders(objects, folders)) yield subjects.map((each) => stateAt(moment, each));
}

async function rewoundCopy(
  store: Store,
  objects: ObjectReader,
  moment: Moment,
  source: string,
): Promise<Sqlite | undefined> {
  // Windows cannot remove a file that is open, so each copy would stay behind.
  if (process.platform === "win32") return undefined;
  const copy = await copyOfIndex(store);
  try {
    const ids = await changedSince(store, new Snapshot(copy), moment);
    if (ids.length <= MOST_TO_REFOLD) {
      const states = (await readSubjects(objects, source, ids)).map((subject) => stateAt(moment, subject));
      copy.transaction("BEGIN", () => advanceIndex(copy, source, states));
      return copy;
    }
  } catch (error) {
    copy.close();
    throw error;
  }
  copy.close();
  return undefined;
}

/** The file is unlinked as soon as it is open, so nothing is left behind however the process ends. */
async function copyOfIndex(store: Store): Promise<Sqlite> {
  const folder = join(store.repository.localDir, "tmp");
  const path = join(folder, `past-${process.pid}-${copies++}.db`);
  mkdirSync(folder, { recursive: true });
  try {
    // The read's lock keeps writers out during the copy.
    const tip = await store.read((snapshot) => {
      copyFileSync(store.index.path, path);
      return snapshot.tip;
    });
    const copy = new Sqlite(path);
    copy.exec("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF");
    if (new Snapshot(copy).tip === tip) return copy;
    copy.close();
    throw new Error("The index file is not the one that was read.");
  } finally {
    rmSync(path, { force: true });
  }
}

async function changedSince({ repository }: Store, present: Snapshot, { commit, time }: Moment): Promise<string[]> {
  if (commit === null || present.tip === null) return idsChangedAfter(present, time);
  const changes = await differences(repository.git, commit, present.tip);
  return [...new Set(changes.flatMap(({ path }) => subjectOfPath(path) ?? []))];
}

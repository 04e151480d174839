import type { EventFile } from "../events/encoding.js";
import type { Draft } from "../events/event.js";
import { groupBy } from "../group-by.js";
import { extend } from "../reducer/extend.js";
import { reduce, type State } from "../reducer/reduce.js";
import { backOff } from "./back-off.js";
import { README, README_PATH } from "./branch.js";
import { type Author, writeCommit } from "./commit/commit.js";
import { commitMessage } from "./commit/message.js";
import { indexAhead, recordCommit } from "./index/catch-up.js";
import type { Snapshot } from "./index/snapshot.js";
import { withWriteLock } from "./lock.js";
import { moveBranch } from "./move-branch.js";
import { withObjects } from "./objects.js";
import type { Store } from "./store.js";
import { readSubjects } from "./subjects.js";
import { carryCounts } from "./sync/backlog-memo.js";

const PROGRESS_STEP = 1000;

export interface Decision<T> {
  drafts: readonly Draft[];
  /** Events from another tracker, to store byte for byte before the drafts. */
  copies?: readonly EventFile[];
  result: T;
  /** The commit's subject line, where the first event would not tell the story. */
  headline?: string;
}

/** Looks at the state and says what to write. It runs again after a lost race, so it must change nothing itself. */
export type Decide<T> = (snapshot: Snapshot, now: Date) => Decision<T>;

export interface Appended<T> {
  result: T;
  /** Null if there was nothing to write. */
  commit: string | null;
}

/** A commit that is on disk, and that no ref points to yet. */
export interface Prepared<T> extends Appended<T> {
  base: string | null;
  states: State[];
  /** How many events it has that `base` lacks. Left out where a file may have been written over another. */
  added?: number | undefined;
}

/** Writes one decision as one commit. When this returns, the commit is durable. */
export function append<T>(store: Store, author: Author, decide: Decide<T>): Promise<Appended<T>> {
  return takingTurns(store, async () => {
    for (let lostRaces = 0; ; lostRaces++) {
      const prepared = await prepare(store, author, decide);
      if (await publish(store, prepared)) return { result: prepared.result, commit: prepared.commit };
      await backOff(lostRaces, 400);
    }
  });
}

function takingTurns<T>(store: Store, work: () => Promise<T>): Promise<T> {
  return store.options.lock ? withWriteLock(store.repository, work) : work();
}

export async function prepare<T>(store: Store, author: Author, decide: Decide<T>): Promise<Prepared<T>> {
  const { base, at, decision } = await store.read((snapshot) => {
    const now = store.options.now();
    return { base: snapshot.tip, at: now, decision: decide(snapshot, now) };
  });
  const { drafts, copies = [], result, headline } = decision;
  if (drafts.length + copies.length === 0) return { base, result, commit: null, states: [] };

  return withObjects(store.repository.git, async (objects) => {
    const drafted = groupBy(drafts, ({ subject }) => subject);
    const copied = groupBy(copies, ({ event }) => event.subject);
    const subjects = await readSubjects(objects, base, [...new Set([...drafted.keys(), ...copied.keys()])]);
    const by = { actor: author.name, at: at.toISOString() };
    const files: EventFile[] = [];
    const states = subjects.map((subject, index) => {
      const add = (file: EventFile): void => {
        files.push(file);
        subject.events.push(file.event);
      };
      copied.get(subject.id)?.forEach(add);
      extend(subject, drafted.get(subject.id) ?? [], by).forEach(add);
      if ((index + 1) % PROGRESS_STEP === 0) store.options.progress("Preparing tickets", index + 1, subjects.length);
      return reduce(subject);
    });
    const commit = await writeCommit(store.repository, objects, {
      parents: base === null ? [] : [base],
      files: base === null ? [{ path: README_PATH, content: README }, ...files] : files,
      author,
      at,
      progress: (done) => store.options.progress("Storing events", done, files.length),
      meanwhile: base === null ? (written): Promise<void> => indexAhead(store, written, states) : undefined,
      message: commitMessage(
        files.map(({ event }) => event),
        states,
        headline,
      ),
    });
    const allNew = copies.length === 0 && subjects.every(({ unreadable }) => unreadable.length === 0);
    return { base, result, commit, states, added: allNew ? files.length : undefined };
  });
}

/** Moves the branch to a prepared commit. False if the branch has moved since it was prepared. */
export async function publish(store: Store, { base, commit, states, added }: Prepared<unknown>): Promise<boolean> {
  if (commit === null) return true;
  if (!(await moveBranch(store.branch, base, commit))) return false;
  await recordCommit(store, base, commit, states);
  if (base !== null && added !== undefined) carryCounts(store.branch, base, commit, added);
  return true;
}

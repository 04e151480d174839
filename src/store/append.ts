import type { Draft } from "../events/event.js";
import { extend } from "../reducer/extend.js";
import { reduce, type State } from "../reducer/reduce.js";
import { backOff } from "./back-off.js";
import { README, README_PATH } from "./branch.js";
import { type Author, writeCommit } from "./commit/commit.js";
import { commitMessage } from "./commit/message.js";
import { recordCommit } from "./index/catch-up.js";
import type { Snapshot } from "./index/snapshot.js";
import { withWriteLock } from "./lock.js";
import { moveBranch } from "./move-branch.js";
import { withObjects } from "./objects.js";
import type { Store } from "./store.js";
import { readSubjects } from "./subjects.js";

export interface Decision<T> {
  drafts: readonly Draft[];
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

export function takingTurns<T>(store: Store, work: () => Promise<T>): Promise<T> {
  return store.options.lock ? withWriteLock(store.repository, work) : work();
}

export async function prepare<T>(store: Store, author: Author, decide: Decide<T>): Promise<Prepared<T>> {
  const { base, at, decision } = await store.read((snapshot) => {
    const now = store.options.now();
    return { base: snapshot.tip, at: now, decision: decide(snapshot, now) };
  });
  const { drafts, result, headline } = decision;
  if (drafts.length === 0) return { base, result, commit: null, states: [] };

  return withObjects(store.repository.git, async (objects) => {
    const bySubject = groupDrafts(drafts);
    const subjects = await readSubjects(objects, base, [...bySubject.keys()]);
    const by = { actor: author.name, at: at.toISOString() };
    const added = subjects.map((subject) => extend(subject, bySubject.get(subject.id) ?? [], by));
    const states = subjects.map((subject, index) =>
      reduce({ ...subject, events: subject.events.concat(added[index]?.map(({ event }) => event) ?? []) }),
    );
    const files = added.flat();
    const commit = await writeCommit(store.repository, objects, {
      parents: base === null ? [] : [base],
      files: base === null ? [{ path: README_PATH, content: README }, ...files] : files,
      author,
      at,
      message: commitMessage(
        files.map(({ event }) => event),
        states,
        headline,
      ),
    });
    return { base, result, commit, states };
  });
}

/** Moves the branch to a prepared commit. False if the branch has moved since it was prepared. */
export async function publish(store: Store, { base, commit, states }: Prepared<unknown>): Promise<boolean> {
  if (commit === null) return true;
  if (!(await moveBranch(store.branch, base, commit))) return false;
  await recordCommit(store, base, commit, states);
  return true;
}

function groupDrafts(drafts: readonly Draft[]): Map<string, Draft[]> {
  const bySubject = new Map<string, Draft[]>();
  for (const draft of drafts) {
    const group = bySubject.get(draft.subject);
    if (group) group.push(draft);
    else bySubject.set(draft.subject, [draft]);
  }
  return bySubject;
}

import { isPartial } from "../repository.js";
import { exchange, fetchTheirs } from "./exchange.js";
import type { Connection } from "./transfer.js";
import { compare, countEvents, mergeIn, unite } from "./union.js";

export interface SyncOptions {
  pull: boolean;
  push: boolean;
  dryRun: boolean;
  /** Merge case 9: put the unpushed events in a new commit, because the remote refuses those that hold them. */
  recommit?: boolean | undefined;
}

export interface Exchanged {
  pulled: number;
  pushed: number;
}

/** Fetches, takes the union of both sides' events, and pushes. It never drops an event or forces a push. */
export async function sync(connection: Connection, options: SyncOptions): Promise<Exchanged> {
  const { pull, push, dryRun } = options;
  const { store, author } = connection;
  const { branch } = store;
  await requireOwnBranch(connection);
  if (dryRun) {
    const { onlyOurs, onlyTheirs } = await compare(store, branch.tip(), await fetchTheirs(connection));
    return { pulled: pull ? countEvents(onlyTheirs) : 0, pushed: push ? countEvents(onlyOurs) : 0 };
  }
  // What a fresh clone could already read does not count as pulled.
  if (branch.localTip() === null) await mergeIn(store, author, branch.trackingTip());

  let pulled = 0;
  const { pushed } = await exchange(connection, async (theirs) => {
    if (options.recommit) {
      // The new commit is built on theirs, which pulls all that it has.
      pulled += countEvents((await compare(store, branch.localTip(), theirs)).onlyTheirs);
      await (await import("./recommit.js")).recommit(connection, theirs);
      const { commit, onlyOurs } = await mergeIn(store, author, theirs);
      return { commit, pushed: countEvents(onlyOurs) };
    }
    const union = await (pull ? mergeIn(store, author, theirs) : unite(store, author, branch.localTip(), theirs));
    pulled += pull ? countEvents(union.onlyTheirs) : 0;
    return push ? { commit: union.commit, pushed: countEvents(union.onlyOurs) } : { commit: null, pushed: 0 };
  });
  return { pulled, pushed };
}

/** Refuses a branch that is someone else's, before anything is merged into it or pushed. Reading does that. */
export async function requireOwnBranch(connection: Connection): Promise<void> {
  if (isPartial(connection.store.repository)) await (await import("./complete.js")).completeTracker(connection);
  await connection.store.read(() => {});
}

import { type Appended, type Decide, prepare, publish } from "../append.js";
import { exchange } from "./exchange.js";
import { requireOwnBranch } from "./sync.js";
import type { Connection } from "./transfer.js";
import { mergeIn } from "./union.js";

/**
 * Writes a decision that only one clone may make, such as a claim. It is decided on the union with the remote and
 * pushed before the local branch moves, so the remote puts the racers in order and each loser decides again.
 */
export async function appendConfirmed<T>(connection: Connection, decide: Decide<T>): Promise<Appended<T>> {
  const { store, author } = connection;
  await requireOwnBranch(connection);
  const prepared = await exchange(connection, async (theirs) => {
    await mergeIn(store, author, theirs);
    return prepare(store, author, decide);
  });
  // Local writers did not wait for the network, so one of them may have moved the branch.
  if (!(await publish(store, prepared))) await mergeIn(store, author, prepared.commit);
  return { result: prepared.result, commit: prepared.commit };
}

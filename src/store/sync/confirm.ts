import { type Appended, type Decide, prepare, publish, takingTurns } from "../append.js";
import type { Author } from "../commit/commit.js";
import type { Store } from "../store.js";
import { fetchKeepingOurs, mergeIn, pushOrLose } from "./sync.js";

/**
 * Writes a decision that only one clone may make, such as a claim. It is decided on the union with the remote and
 * pushed before the local branch moves, so the remote puts the racers in order and each loser decides again.
 */
export function appendConfirmed<T>(store: Store, author: Author, decide: Decide<T>): Promise<Appended<T>> {
  return takingTurns(store, async () => {
    for (let tries = 1; ; tries++) {
      await mergeIn(store, author, await fetchKeepingOurs(store, author));
      const prepared = await prepare(store, author, decide);
      const { commit, result } = prepared;
      if (commit === null) return { result, commit };
      if (!(await pushOrLose(store, commit, tries))) continue;
      if (!(await publish(store, prepared))) await mergeIn(store, author, commit);
      return { result, commit };
    }
  });
}

import { logFileOf } from "../history/log.js";
import { storeAt } from "../history/past-store.js";
import { differingSubjects } from "../index/audit.js";
import { replay } from "../index/catch-up.js";
import { fillIndex } from "../index/fill.js";
import { Snapshot } from "../index/snapshot.js";
import { Sqlite } from "../index/sqlite.js";
import type { Store } from "../store.js";

/** Runs `work` on the state at a commit, computed from the events alone. */
export async function withReplay<T>(store: Store, tip: string, work: (replayed: Snapshot) => Promise<T>): Promise<T> {
  const database = new Sqlite(":memory:");
  try {
    await fillIndex(database, tip, replay(store, tip));
    return await work(new Snapshot(database));
  } finally {
    database.close();
  }
}

/** The subjects about which the index and the replay disagree. */
export async function misindexed(store: Store, replayed: Snapshot): Promise<string[]> {
  const compare = (indexed: Snapshot): string[] => differingSubjects(indexed, replayed);
  const found = await store.read((indexed) => (indexed.tip === replayed.tip ? compare(indexed) : undefined));
  if (found) return found;
  // Someone has written since the replay began.
  const rewound = await storeAt(store, { commit: replayed.tip, time: store.options.now() });
  return rewound.read(compare).finally(() => rewound.close());
}

export function discardCaches(store: Store): void {
  store.close();
  for (const file of [store.index, logFileOf(store)]) file.discard();
}

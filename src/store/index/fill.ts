import type { State } from "../../reducer/reduce.js";
import { deriveAll, deriveAround, parentsOf } from "./derive.js";
import { insertStates, insertWords, removeStates } from "./rows.js";
import { GRAPH_INDEXES, QUERY_INDEXES, TABLES, TALLY } from "./schema.js";
import type { Sqlite } from "./sqlite.js";

export type Batches = AsyncIterable<readonly State[]> | Iterable<readonly State[]>;

/** Fills an empty database that nobody else can see yet. */
export async function fillIndex(database: Sqlite, tip: string | null, batches: Batches): Promise<void> {
  database.exec(`BEGIN; ${TABLES}`);
  for await (const states of batches) insertStates(database, states);
  insertWords(database);
  database.exec(GRAPH_INDEXES);
  deriveAll(database);
  database.exec(QUERY_INDEXES);
  database.exec(TALLY);
  database.run("INSERT INTO meta VALUES ('tip', ?)", tip);
  database.exec("COMMIT");
}

/** Brings an index to `tip`, given the new state of every subject that has changed. */
export function advanceIndex(database: Sqlite, tip: string, states: readonly State[]): void {
  const ids = states.map(({ id }) => id);
  const parents = parentsOf(database, ids);
  removeStates(database, states);
  insertStates(database, states);
  insertWords(database, ids);
  deriveAround(database, ids, parents);
  database.run("UPDATE meta SET value = ? WHERE key = 'tip'", tip);
}

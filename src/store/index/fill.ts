import type { State } from "../../reducer/reduce.js";
import { deriveAll, deriveAround, parentsOf } from "./derive.js";
import { insertStates, insertWords, removeStates } from "./rows.js";
import { GRAPH_INDEXES, QUERY_INDEXES, TABLES, TALLY } from "./schema.js";
import type { Sqlite } from "./sqlite.js";

export type Batches = AsyncIterable<readonly State[]> | Iterable<readonly State[]>;

/** Rows go in many to a statement, and a small batch would leave most of them to go in singly. */
const STATES_PER_INSERT = 1000;

/** Fills an empty database that nobody else can see yet. The commit that it reflects is needed only at the end. */
export async function fillIndex(
  database: Sqlite,
  tip: string | null | Promise<string>,
  batches: Batches,
): Promise<void> {
  database.exec(`BEGIN; ${TABLES}`);
  let gathered: State[] = [];
  for await (const states of batches) {
    gathered = gathered.concat(states);
    if (gathered.length >= STATES_PER_INSERT) insertStates(database, gathered.splice(0));
  }
  insertStates(database, gathered);
  insertWords(database);
  database.exec(GRAPH_INDEXES);
  deriveAll(database);
  database.exec(QUERY_INDEXES);
  database.exec(TALLY);
  database.run("INSERT INTO meta VALUES ('tip', ?)", await tip);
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

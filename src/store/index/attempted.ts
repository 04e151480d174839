import type { PastRun } from "../../stats/history.js";
import { GIVEN_IDS, GIVEN_TREES } from "./schema.js";
import type { Snapshot } from "./snapshot.js";

// Queries for the statistics, which must not load every ticket.

const within = (scope: string | undefined): [condition: string, values: string[]] =>
  scope === undefined ? ["", []] : [`AND id IN ${GIVEN_TREES}`, [JSON.stringify([scope])]];

/** Each ticket that has attempts, deleted ones too. The one that changed last comes first. */
export function latestRuns({ database }: Snapshot, scope: string | undefined, limit: number): PastRun[] {
  const [condition, values] = within(scope);
  const ids = database.column<string>(
    `SELECT id FROM tickets WHERE run_state IS NOT NULL ${condition} ORDER BY updated_at DESC, id`,
    ...values,
  );
  const found: PastRun[] = [];
  for (let start = 0; start < ids.length && found.length < limit; start += limit) {
    const runs = database.parsed<PastRun>(
      `SELECT json_object('attempts', states.json -> '$.run.attempts', 'checkedMs',
         (SELECT total(value ->> 'duration_ms') FROM json_each(states.json, '$.run.verification.results')))
       FROM json_each(?) AS given CROSS JOIN states ON kind = 'ticket' AND states.id = given.value
       WHERE json_array_length(states.json, '$.run.attempts') > 0 ORDER BY given.key`,
      JSON.stringify(ids.slice(start, start + limit)),
    );
    found.push(...runs);
  }
  return found.slice(0, limit);
}

/** The tickets that do not satisfy their dependants yet, in no order. */
export function unfinishedIds({ database }: Snapshot, scope: string | undefined, limit: number): string[] {
  const [condition, values] = within(scope);
  return database.column(`SELECT id FROM tickets WHERE NOT finished ${condition} LIMIT ?`, ...values, limit);
}

/** One child of each of these tickets that has any. */
export function oneChildOfEach({ database }: Snapshot, ids: readonly string[]): string[] {
  const sql = `SELECT min(id) FROM tickets WHERE parent IN ${GIVEN_IDS} AND status != 'deleted' GROUP BY parent`;
  return database.column(sql, JSON.stringify(ids));
}

import { clauseOf, type Filter, type Window } from "./listing.js";
import { BY_URGENCY, UNFINISHED } from "./schema.js";
import type { Snapshot } from "./snapshot.js";

/** The most used first. */
export function usualTags({ database }: Snapshot, limit: number): string[] {
  return database.column("SELECT tag FROM tags GROUP BY tag ORDER BY count(*) DESC, tag LIMIT ?", limit);
}

/** The most used first. */
export function usualAssignees({ database }: Snapshot, limit: number): string[] {
  const sql = "SELECT assignee FROM tickets WHERE assignee IS NOT NULL GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT ?";
  return database.column(sql, limit);
}

/** The ids of the tickets that have children and no parent: unfinished ones first, and initiatives before others. */
export function topParents({ database }: Snapshot, limit: number): string[] {
  return database.column(
    `SELECT id FROM tickets
     WHERE id IN (SELECT DISTINCT parent FROM tickets WHERE parent IS NOT NULL AND status != 'deleted')
       AND parent IS NULL AND status != 'deleted'
     ORDER BY ${UNFINISHED} DESC, level DESC, ${BY_URGENCY} LIMIT ?`,
    limit,
  );
}

/** The ids of the tickets that changed last. */
export function latestIds({ database }: Snapshot, filter: Filter, { limit, offset }: Window): string[] {
  const { from, values } = clauseOf(filter);
  return database.column(`SELECT id ${from} ORDER BY updated_at DESC, id LIMIT ? OFFSET ?`, ...values, limit, offset);
}

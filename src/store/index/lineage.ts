import { GIVEN_TREES } from "./schema.js";
import type { Snapshot } from "./snapshot.js";

// What looking into the past asks of the present.

/** The ids of these tickets and all their descendants, deleted ones too. */
export function idsUnder({ database }: Snapshot, roots: readonly string[]): string[] {
  return database.column<string>(`SELECT id FROM ${GIVEN_TREES}`, JSON.stringify(roots));
}

/** The ids of these tickets and of all that have ever been below them. */
export function idsEverUnder({ database }: Snapshot, roots: readonly string[]): string[] {
  const sql = `WITH RECURSIVE tree (id) AS (
      SELECT value FROM json_each(?)
      UNION SELECT t.id FROM tree JOIN tickets t ON t.parent = tree.id
      UNION SELECT f.id FROM tree JOIN former_parents f ON f.parent = tree.id)
    SELECT id FROM tree`;
  return database.column<string>(sql, JSON.stringify(roots));
}

/** Every subject that may have an event after this time. */
export function idsChangedAfter({ database }: Snapshot, time: Date): string[] {
  const sql = `SELECT id FROM tickets WHERE updated_at > ?
    UNION SELECT id FROM states WHERE kind IN ('spec', 'launch')`;
  return database.column<string>(sql, time.toISOString());
}

import type { Relation } from "../../events/vocabulary.js";
import { type Step, stepsBefore } from "./reachability.js";
import { UNFINISHED } from "./schema.js";
import type { IndexedTicket, Snapshot } from "./snapshot.js";

// What `doctor` asks. These queries read whole tables, so no everyday command may use them.

const COMPARED = ["states", "tickets", "links", "tags", "names"];
/** Comparing the ids of one letter at a time keeps the memory small. */
const LETTERS = "abcdefghijklmnopqrstuvwxyz";

export function differingSubjects(left: Snapshot, right: Snapshot): string[] {
  const differing = new Set<string>();
  for (const table of COMPARED) {
    for (const letter of LETTERS) {
      const [ours, theirs] = [rowsOf(left, table, letter), rowsOf(right, table, letter)];
      for (const [row, id] of ours) if (!theirs.delete(row)) differing.add(id);
      for (const id of theirs.values()) differing.add(id);
    }
  }
  return [...differing].sort();
}

function rowsOf({ database }: Snapshot, table: string, letter: string): Map<string, string> {
  const kinds = table === "states" ? "AND kind IN ('ticket', 'spec', 'launch')" : "";
  const sql = `SELECT * FROM ${table} WHERE id BETWEEN ? AND ? ${kinds}`;
  return new Map(database.rows<{ id: string }>(sql, letter, `${letter}~`).map((row) => [JSON.stringify(row), row.id]));
}

/** Every wait that could be part of a cycle. */
export function allWaits(snapshot: Snapshot): [step: Step, before: Step][] {
  const ids = snapshot.database.column<string>(
    `SELECT id FROM links WHERE relation = 'depends_on' UNION SELECT id FROM tickets WHERE parent IS NOT NULL
     UNION SELECT parent FROM tickets WHERE parent IS NOT NULL`,
  );
  return stepsBefore(
    snapshot,
    ids.flatMap((id): Step[] => [`start ${id}`, `finish ${id}`]),
  );
}

/** Closed or deleted tickets that have unfinished children. The status of an initiative or a phase is derived. */
export function endedTooSoon(snapshot: Snapshot): IndexedTicket[] {
  return snapshot.where(`(status = 'deleted' OR (status = 'closed' AND level = 0))
    AND id IN (SELECT parent FROM tickets WHERE parent IS NOT NULL AND ${UNFINISHED})`);
}

export interface LooseEnd {
  id: string;
  relation: Relation | "parent";
  target: string;
}

/** Links and parents that lead to no ticket at all. */
export function looseEnds({ database }: Snapshot): LooseEnd[] {
  return database.rows(`
    SELECT * FROM (SELECT id, relation, target FROM links
      UNION ALL SELECT id, 'parent', parent FROM tickets WHERE parent IS NOT NULL)
    WHERE target NOT IN (SELECT id FROM tickets) AND id NOT IN (SELECT id FROM tickets WHERE status = 'deleted')
    ORDER BY id, target`);
}

export function withExpiredClaims(snapshot: Snapshot, now: Date): IndexedTicket[] {
  return snapshot.where("claimed_until IS NOT NULL AND claimed_until <= ?", now.toISOString());
}

/** Tickets whose creation is missing or unreadable. */
export function damagedIds({ database }: Snapshot): string[] {
  return database.column(
    `SELECT id FROM states WHERE kind = 'ticket' AND json ->> 'damaged' AND NOT json ->> 'deleted'`,
  );
}

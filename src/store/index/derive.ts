import { GIVEN_IDS, GIVEN_TREES, UNFINISHED } from "./schema.js";
import type { Sqlite } from "./sqlite.js";

// The facts that span tickets. None is defined in terms of itself, so even a cycle has exactly one answer.

/** A phase or an initiative is finished when it has children and all of them are. */
const rollUp = (level: number): string => `
  UPDATE tickets SET (finished, status) = (
    SELECT coalesce(min(child.finished), 0),
      CASE WHEN min(child.finished) THEN 'closed' WHEN max(child.status != 'open') THEN 'in_progress' ELSE 'open' END
    FROM tickets child WHERE child.parent = tickets.id AND +child.level < ${level} AND child.status != 'deleted')
  WHERE level > 0 AND level = ${level} AND status != 'deleted'`;

const WAITING = `(status != 'deleted' AND EXISTS (
  SELECT 1 FROM links CROSS JOIN tickets target ON target.id = links.target
  WHERE links.id = tickets.id AND relation = 'depends_on' AND NOT target.finished))`;

const READY = `CASE WHEN NOT startable OR waiting THEN 0
  WHEN EXISTS (SELECT 1 FROM tickets child WHERE child.parent = tickets.id AND ${UNFINISHED}) THEN 0
  WHEN parent IS NULL THEN 1
  ELSE NOT EXISTS (
    WITH RECURSIVE above (id, parent, waiting) AS (
      SELECT id, parent, waiting FROM tickets first WHERE first.id = tickets.parent
      UNION SELECT next.id, next.parent, next.waiting FROM above CROSS JOIN tickets next ON next.id = above.parent)
    SELECT 1 FROM above WHERE waiting)
  END`;

export function deriveAll(database: Sqlite): void {
  database.exec(`${rollUp(1)}; ${rollUp(2)};
    UPDATE tickets SET waiting = 1 WHERE id IN (SELECT id FROM links) AND ${WAITING};
    UPDATE tickets SET ready = 1 WHERE startable AND ${READY}`);
}

/** Each ticket's parent, for those of these ids that are tickets. */
export function parentsOf(database: Sqlite, ids: readonly string[]): Map<string, string | null> {
  const sql = `SELECT id, parent FROM tickets WHERE id IN ${GIVEN_IDS}`;
  const rows = database.rows<{ id: string; parent: string | null }>(sql, JSON.stringify(ids));
  return new Map(rows.map(({ id, parent }) => [id, parent]));
}

/** Derives again only what a change to these tickets can reach. `before` is `parentsOf` them before the change. */
export function deriveAround(database: Sqlite, changed: readonly string[], before: Map<string, string | null>): void {
  const present = (ids: Iterable<string | null>): string[] => [...new Set(ids)].filter((id) => id !== null);
  const json = JSON.stringify;
  const after = parentsOf(database, changed);
  const near = present([...changed, ...before.values(), ...after.values()]);

  const above = json(present([...near, ...parentsOf(database, near).values()]));
  const groups = [1, 2].flatMap((level) =>
    database.column<string>(`${rollUp(level)} AND id IN ${GIVEN_IDS} RETURNING id`, above),
  );

  const dependants = database.column<string>(
    `SELECT id FROM links WHERE target IN ${GIVEN_IDS} AND relation = 'depends_on'`,
    json([...changed, ...groups]),
  );
  const flipped = database.column<string>(
    `UPDATE tickets SET waiting = NOT waiting WHERE id IN ${GIVEN_IDS} AND waiting != ${WAITING} RETURNING id`,
    json([...changed, ...dependants]),
  );

  const moved = changed.filter((id) => before.get(id) !== after.get(id));
  const below = database.column<string>(`SELECT id FROM ${GIVEN_TREES}`, json([...flipped, ...moved]));
  const reached = present([...near, ...below, ...parentsOf(database, groups).values()]);
  database.run(`UPDATE tickets SET ready = NOT ready WHERE id IN ${GIVEN_IDS} AND ready != ${READY}`, json(reached));
}

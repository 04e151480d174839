import type { RunState, Status, TicketType } from "../../events/vocabulary.js";
import { BY_URGENCY, GIVEN_IDS, GIVEN_TREES, UNFINISHED } from "./schema.js";
import type { Snapshot } from "./snapshot.js";
import type { Value } from "./sqlite.js";

/** One line of a list. It is read from narrow columns, without loading the ticket. */
export interface TicketRow {
  id: string;
  ref: string | null;
  type: TicketType;
  title: string;
  status: Status | "deleted";
  priority: number;
  state: RunState | null;
}

/** Every condition must hold. Deleted tickets are left out unless `statuses` names them. */
export interface Filter {
  ids?: readonly string[];
  type?: TicketType;
  statuses?: readonly TicketRow["status"][] | "unfinished";
  parent?: string;
  /** This ticket, or these, and their descendants. */
  scope?: string | readonly string[];
  except?: string;
  tag?: string;
  assignee?: string;
  hasRun?: boolean;
  runStates?: readonly RunState[];
  /** Ready, and under no lease that is live at this time. */
  readyAt?: Date;
  claimedAt?: Date;
  unclaimedAt?: Date;
  conflicted?: boolean;
  broken?: boolean;
  /** It holds no event from a newer version. */
  writable?: boolean;
}

export interface Window {
  limit: number;
  offset: number;
}

export interface Listing {
  total: number;
  rows: TicketRow[];
}

const RUN_STATE = "CASE WHEN run_state = 'approved' AND ready THEN 'ready' ELSE run_state END";

export function listRows(snapshot: Snapshot, filter: Filter, window: Window): Listing {
  return { total: countRows(snapshot, filter), rows: selectRows(snapshot, filter, window) };
}

/** What is ready among the tickets that these held back: their parents, their dependants, and all below those. */
export function readyAfter(
  snapshot: Snapshot,
  finished: readonly { id: string; parent: string | null }[],
  now: Date,
  window: Window,
): Listing {
  const dependants = finished
    .flatMap(({ id }) => snapshot.linksTo(id))
    .filter(({ relation }) => relation === "depends_on");
  const below = snapshot.database.column<string>(
    `SELECT id FROM ${GIVEN_TREES}`,
    JSON.stringify(dependants.map(({ id }) => id)),
  );
  const ids = [...below, ...finished.flatMap(({ parent }) => parent ?? [])];
  return listRows(snapshot, { ids, readyAt: now }, window);
}

export function countRows({ database }: Snapshot, filter: Filter): number {
  const { readyAt, statuses } = filter;
  if (readyAt && asksOnlyFor(filter, "readyAt")) {
    const sql = `SELECT n - (SELECT count(*) FROM tickets INDEXED BY claims WHERE claimed_until > ? AND ready)
      FROM ready_tally`;
    return database.count(sql, readyAt.toISOString());
  }
  // The tally has no row for deleted tickets.
  const isTallied = asksOnlyFor(filter, "statuses") && !statuses?.includes("deleted");
  const { where, from, values } = clauseOf(filter);
  const sql = isTallied ? `SELECT coalesce(sum(n), 0) FROM tally ${where}` : `SELECT count(*) ${from}`;
  return database.count(sql, ...values);
}

/** Whether the filter has no condition but, at most, this one. */
function asksOnlyFor(filter: Filter, allowed?: keyof Filter): boolean {
  return Object.entries(filter).every(([name, condition]) => name === allowed || condition === undefined);
}

export function selectRows({ database }: Snapshot, filter: Filter, window?: Window): TicketRow[] {
  const { from, values } = clauseOf(filter);
  const { limit = Number.POSITIVE_INFINITY, offset = 0 } = window ?? {};
  const sql = `SELECT id, ref, type, title_json AS title, status, priority, ${RUN_STATE} AS state ${from}
    ORDER BY ${BY_URGENCY} LIMIT ? OFFSET ?`;
  const rows = database.rows<TicketRow>(sql, ...values, Number.isFinite(limit) ? limit : -1, offset);
  return rows.map((row) => ({ ...row, title: JSON.parse(row.title) as string }));
}

export function countByStatus({ database }: Snapshot, filter: Filter): Record<Status, number> {
  const { from, values } = clauseOf(filter);
  const sql = asksOnlyFor(filter) ? "SELECT status, n FROM tally" : `SELECT status, count(*) AS n ${from} GROUP BY 1`;
  const rows = database.rows<{ status: Status; n: number }>(sql, ...values);
  return {
    open: 0,
    in_progress: 0,
    blocked: 0,
    closed: 0,
    ...Object.fromEntries(rows.map(({ status, n }) => [status, n])),
  };
}

/** A ticket's descendants, counted by status. */
export function countBelow(snapshot: Snapshot, id: string): Record<Status, number> & { total: number } {
  const counts = countByStatus(snapshot, { scope: id, except: id });
  return { total: Object.values(counts).reduce((sum, count) => sum + count), ...counts };
}

/** So many tickets, the nearest first, are enough to tell. An epic may have any number. */
const MOST_LOOKED_AT = 1000;

/** Whether a ticket under this one has been claimed, started or closed. */
export function hasBegun({ database }: Snapshot, id: string): boolean {
  const sql = `
    WITH RECURSIVE tree (id, begun) AS (
      SELECT ?, 0 UNION SELECT t.id, t.status IN ('in_progress', 'closed') OR t.claimed_until IS NOT NULL
      FROM tree JOIN tickets t ON t.parent = tree.id WHERE t.status != 'deleted' LIMIT ${MOST_LOOKED_AT})
    SELECT EXISTS (SELECT 1 FROM tree WHERE begun)`;
  return database.count(sql, id) === 1;
}

export function countByRunState({ database }: Snapshot, filter: Filter): Partial<Record<RunState, number>> {
  const { from, values } = clauseOf({ ...filter, hasRun: true });
  const sql = `SELECT ${RUN_STATE} AS state, count(*) AS n ${from} GROUP BY 1`;
  return Object.fromEntries(
    database.rows<{ state: RunState; n: number }>(sql, ...values).map(({ state, n }) => [state, n]),
  );
}

/** For the queries in this folder. */
export function clauseOf(filter: Filter): { from: string; where: string; values: Value[] } {
  const { ids, type, statuses, parent, scope, tag, assignee, hasRun, runStates, readyAt, claimedAt, conflicted } =
    filter;
  const conditions: string[] = [];
  const values: Value[] = [];
  const add = (condition: string, ...given: Value[]): void => {
    conditions.push(condition);
    values.push(...given);
  };
  if (statuses === "unfinished") add(UNFINISHED);
  else if (statuses) add(`status IN (${statuses.map(() => "?")})`, ...statuses);
  else if (!readyAt) add("status != 'deleted'");
  if (ids) add(`id IN ${GIVEN_IDS}`, JSON.stringify(ids));
  if (type) add("type = ?", type);
  if (parent) add("parent = ?", parent);
  if (scope) add(`id IN ${GIVEN_TREES}`, JSON.stringify([scope].flat()));
  if (filter.except) add("id != ?", filter.except);
  if (tag !== undefined) add("id IN (SELECT id FROM tags WHERE tag = ?)", tag);
  if (assignee !== undefined) add("assignee = ?", assignee);
  if (hasRun || runStates) add("run_state IS NOT NULL");
  if (runStates) add(`${RUN_STATE} IN ${GIVEN_IDS}`, JSON.stringify(runStates));
  if (readyAt) add("ready = 1");
  const unclaimedAt = readyAt ?? filter.unclaimedAt;
  if (unclaimedAt) add("(claimed_until IS NULL OR claimed_until <= ?)", unclaimedAt.toISOString());
  if (claimedAt) add("claimed_until > ?", claimedAt.toISOString());
  if (filter.writable) add("id NOT IN (SELECT id FROM unreadable WHERE kind = 'newer')");
  if (conflicted) add("conflicts > 0");
  if (filter.broken) add("broken");
  const where = `WHERE ${conditions.join(" AND ")}`;
  return { from: `FROM tickets ${narrowestIndex(filter)} ${where}`, where, values };
}

/** Left to itself SQLite prefers an index that gives the order, and then walks all of it to find a few rows. */
function narrowestIndex({
  ids,
  scope,
  tag,
  parent,
  claimedAt,
  conflicted,
  broken,
  hasRun,
  runStates,
  readyAt,
}: Filter): string {
  if (ids || scope || tag !== undefined) return "";
  if (parent) return "INDEXED BY tickets_by_parent";
  if (claimedAt) return "INDEXED BY claims";
  if (conflicted) return "INDEXED BY conflicts";
  if (broken) return "INDEXED BY broken";
  if (hasRun || runStates) return "INDEXED BY runs";
  return readyAt ? "INDEXED BY ready_tickets" : "";
}

import type { Window } from "../index/listing.js";
import { GIVEN_IDS } from "../index/schema.js";
import type { Sqlite, Value } from "../index/sqlite.js";
import type { Entry, Told } from "./entries.js";

/** Raise this whenever these tables or the wording of sentences change. */
export const LOG_VERSION = 1;

const TABLES = `
  CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID;
  CREATE TABLE commits (oid TEXT PRIMARY KEY, position INTEGER) WITHOUT ROWID;
  CREATE TABLE entries (
    id TEXT UNIQUE, position INTEGER, oid TEXT, at TEXT, subject TEXT, seq INTEGER,
    type TEXT, actor TEXT, sentence TEXT, note TEXT
  );`;
const INDEXES = `
  CREATE INDEX entries_in_order ON entries (position, at, subject, seq);
  CREATE INDEX entries_by_subject ON entries (subject);
  CREATE INDEX entries_by_actor ON entries (actor, position);
  CREATE INDEX entries_by_time ON entries (at);`;

export async function fillLog(database: Sqlite, tip: string, batches: AsyncIterable<readonly Told[]>): Promise<void> {
  database.exec(`BEGIN; ${TABLES}`);
  for await (const told of batches) extendLog(database, tip, told);
  database.exec(`${INDEXES} COMMIT`);
}

/**
 * A commit's position is its time, raised if need be to come after its parents'. So every clone has the same order,
 * and an effect follows its cause even when a clock is wrong.
 */
export function extendLog(database: Sqlite, tip: string, told: readonly Told[]): void {
  const positions = new Map<string, number>();
  const positionOf = (oid: string): number =>
    positions.get(oid) ?? database.count("SELECT position FROM commits WHERE oid = ?", oid);
  const rows: Value[][] = [];
  for (const [{ oid, parents, seconds }, entries] of told) {
    // Git keeps whole seconds. The events know the milliseconds.
    const exact = Date.parse(entries[0]?.at ?? "");
    const time = Math.floor(exact / 1000) === seconds ? exact : seconds * 1000;
    const position = Math.max(time, ...parents.map((parent) => positionOf(parent) + 1));
    positions.set(oid, position);
    for (const { id, at, subject, seq, type, actor, sentence, note } of entries) {
      rows.push([id, position, oid, at, subject, seq, type, actor, sentence, note]);
    }
  }
  database.insert("commits", [...positions], "ON CONFLICT DO NOTHING");
  // An event that was deleted and put back belongs to the commit that first had it.
  database.insert("entries", rows, "ON CONFLICT DO NOTHING");
  database.run("INSERT OR REPLACE INTO meta VALUES ('tip', ?)", tip);
}

export interface LogFilter {
  subjects?: readonly string[] | undefined;
  actor?: string | undefined;
  since?: Date | undefined;
  afterCommit?: string | undefined;
  until?: Date | undefined;
  upToCommit?: string | undefined;
}

export interface LogRows {
  total: number;
  rows: (Omit<Entry, "id" | "seq"> & { oid: string })[];
}

/** Newest first. */
export function selectLog(database: Sqlite, filter: LogFilter, { limit, offset }: Window): LogRows {
  const position = "(SELECT position FROM commits WHERE commits.oid = ?)";
  const conditions = Object.entries({
    [`subject IN ${GIVEN_IDS}`]: filter.subjects && JSON.stringify(filter.subjects),
    "actor = ?": filter.actor,
    "at >= ?": filter.since?.toISOString(),
    "at <= ?": filter.until?.toISOString(),
    [`position > ${position}`]: filter.afterCommit,
    [`position <= ${position}`]: filter.upToCommit,
  }).filter((condition): condition is [string, string] => condition[1] !== undefined);
  const where = conditions.length > 0 ? `WHERE ${conditions.map(([sql]) => sql).join(" AND ")}` : "";
  const from = `FROM entries ${filter.subjects ? "INDEXED BY entries_by_subject" : ""} ${where}`;
  const values = conditions.map(([, value]) => value);
  const rows = database.rows<LogRows["rows"][number]>(
    `SELECT oid, at, subject, type, actor, sentence, note ${from}
     ORDER BY position DESC, at DESC, subject DESC, seq DESC LIMIT ? OFFSET ?`,
    ...[...values, Number.isFinite(limit) ? limit : -1, offset],
  );
  return { total: database.count(`SELECT count(*) ${from}`, ...values), rows };
}

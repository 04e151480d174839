import { nameKey, parseFolderName } from "../../documents/spec/spec-name.js";
import { KeelsonError } from "../../errors.js";
import { readLog } from "../../store/history/log.js";
import type { LogFilter, LogRows } from "../../store/history/log-tables.js";
import { idsUnder } from "../../store/index/lineage.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { oneLine } from "../../text.js";
import { windowOf } from "../page.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import type { Page } from "../shapes.js";
import { shownName } from "../tickets/shown-name.js";
import type { PastSession } from "./past.js";
import { momentOf } from "./when.js";

export interface LogQuery extends Page {
  /** A ticket with its descendants and their launches, a spec, or a launch. Everything, by default. */
  ref?: string | undefined;
  /** A date, a time ago, or a commit. */
  since?: string | undefined;
  until?: string | undefined;
  by?: string | undefined;
}

export interface LogEntry {
  at: string;
  actor: string;
  /** The start of the commit's id. */
  commit: string;
  /** The ticket, spec or launch. */
  id: string;
  /** The event's type. */
  type: string;
  /** Such as `app:01-02 completed: Parse the settings`. The title is the present one. */
  text: string;
  /** The start of a comment, a reason or a new title. */
  note?: string;
}

export interface Log {
  total: number;
  entries: LogEntry[];
}

const COMMIT_DIGITS = 12;
/** With more, a page of 50 entries passes 10 KB as JSON. */
const TITLE_LENGTH = 40;

/** What happened, newest first. In a session of the past, what had happened by then. */
export async function logOf(session: Session | PastSession, query: LogQuery = {}): Promise<Log> {
  const { total, rows } = await logRowsOf(session, query);
  return { total, entries: await read(session, ({ snapshot }) => entriesOf(snapshot, rows)) };
}

/** The log before it is put into words. */
export async function logRowsOf(session: Session | PastSession, query: LogQuery): Promise<LogRows> {
  const window = windowOf(query);
  const { ref } = query;
  // Reading comes first even without a reference: it refuses a branch that is not a tracker.
  const subjects = await read(session, (reading) => (ref === undefined ? undefined : subjectsOf(reading, ref)));
  const filter: LogFilter = { subjects, actor: query.by };
  if (query.since !== undefined) {
    const { commit, time } = await momentOf(session, query.since, "start");
    Object.assign(filter, commit === null ? { since: time } : { afterCommit: commit });
  }
  const ends = "moment" in session ? [session.moment] : [];
  if (query.until !== undefined) ends.push(await momentOf(session, query.until, "end"));
  // Of two ends of one kind, the earlier holds.
  for (const { commit, time } of ends.sort((a, b) => b.time.getTime() - a.time.getTime())) {
    Object.assign(filter, commit === null ? { until: time } : { upToCommit: commit });
  }
  return readLog(session.store, filter, window);
}

function subjectsOf({ snapshot, findEvenDeleted }: Reading, reference: string): string[] {
  try {
    const ids = new Set(idsUnder(snapshot, [findEvenDeleted(reference).id]));
    return [...ids, ...snapshot.launches().flatMap(({ id, scope }) => (ids.has(scope) ? id : []))];
  } catch (error) {
    const names = [reference, parseFolderName(reference)?.name ?? reference].map(nameKey);
    const spec = snapshot.specs().find(({ id, name }) => id === reference || names.includes(nameKey(name)));
    const launches = snapshot.launches().filter(({ id }) => reference.length >= 4 && id.startsWith(reference));
    const other = spec ?? (launches.length === 1 ? launches[0] : undefined);
    if (other && error instanceof KeelsonError && error.code === "unknown_reference") return [other.id];
    throw error;
  }
}

function entriesOf(snapshot: Snapshot, rows: LogRows["rows"]): LogEntry[] {
  const labels = labelsOf(snapshot, new Set(rows.map(({ subject }) => subject)));
  return rows.map(({ at, actor, oid, subject, type, sentence, note }) => {
    const [name, title] = labels.get(subject) ?? [subject];
    const text = `${oneLine(name, TITLE_LENGTH)} ${sentence}${title ? `: ${oneLine(title, TITLE_LENGTH)}` : ""}`;
    return { at, actor, commit: oid.slice(0, COMMIT_DIGITS), id: subject, type, text, ...(note && { note }) };
  });
}

export function labelsOf(snapshot: Snapshot, ids: ReadonlySet<string>): Map<string, [name: string, title?: string]> {
  const labels = new Map<string, [string, string?]>();
  for (const ticket of snapshot.tickets([...ids])) labels.set(ticket.id, [shownName(ticket), ticket.title]);
  if (labels.size === ids.size) return labels;
  for (const { id, name } of snapshot.specs()) if (!labels.has(id)) labels.set(id, [name]);
  for (const { id, branch } of snapshot.launches()) if (!labels.has(id)) labels.set(id, [id, branch]);
  return labels;
}

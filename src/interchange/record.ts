import type { EventFile } from "../events/encoding.js";
import type { Link } from "../events/ticket-events.js";
import type { Relation, Status, StoredRunState, TicketType } from "../events/vocabulary.js";

/** A field that is absent is one that the source does not speak of, so an import leaves it as it is. */
interface RecordFields {
  title: string;
  type?: TicketType;
  description?: string;
  status?: Status;
  reason?: string | null;
  priority?: number;
  assignee?: string | null;
  files?: string[];
}

export interface RecordComment {
  body: string;
  actor?: string;
  at?: string;
}

export interface RecordTransition {
  state: StoredRunState;
  note?: string;
  actor?: string;
  at?: string;
}

/** A link or a parent, as the source states it. */
export interface Edge {
  relation: Relation | "parent";
  /** The key of the other ticket. */
  other: string;
  /** Set when it runs from the other ticket to this one, as "blocks" and "has the child" do. */
  inward?: boolean;
}

/** One incoming ticket, in no tracker's dialect. Every reader gives these. */
export interface TicketRecord {
  /** What identifies it within its source, from one export to the next. */
  key: string;
  /** The name of its source, where one import has several. */
  source?: string;
  /** The old id, if it had one. */
  ref: string | null;
  /** The old id, once `ref` has become the name of a plan. */
  alias?: string;
  /** The file and line, for messages. */
  place: string;
  fields: RecordFields;
  tags?: string[];
  edges?: Edge[];
  comments: RecordComment[];
  /** Fields with no home. */
  extra: Record<string, unknown>;
  /** For a source that has runs: the states that this one went through, its present one last. */
  run?: RecordTransition[];
  /** For Keelson's own export: the ticket's stored events. */
  history?: EventFile[];
  /** Deleted at the source. */
  deleted?: boolean;
  createdAt?: string;
  createdBy?: string;
  updatedAt?: string;
}

/** A record in its place in the graph, under the id that it has here. */
export interface Connected {
  id: string;
  record: TicketRecord;
  /** Both are undefined when the source says nothing of links. */
  parent: string | null | undefined;
  links: Link[] | undefined;
}

/** What a message calls the record. */
export function nameOf(record: TicketRecord): string {
  return record.ref ?? record.place;
}

/** Appends to a list among the fields with no home. */
export function keep(record: TicketRecord, key: string, item: unknown): void {
  const kept = record.extra[key];
  if (Array.isArray(kept)) kept.push(item);
  else record.extra[key] = kept === undefined ? [item] : [kept, item];
}

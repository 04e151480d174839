import { isDeepStrictEqual } from "node:util";
import { type DataOf, type Draft, draft } from "../events/event.js";
import type { Link } from "../events/ticket-events.js";
import { DEFAULT_PRIORITY } from "../events/vocabulary.js";
import type { Ticket, TicketContent } from "../reducer/ticket.js";
import { contentKeys } from "./content-keys.js";
import type { Connected, TicketRecord } from "./record.js";

type Changes = DataOf<"ticket.imported">;

/** Stands in for an author or a time that the source does not give. */
export interface Origin {
  source: string;
  at: string;
}

/** What the reducer shows for a field that nothing wrote, so that a first import need not write it. */
const BLANK: TicketContent = {
  type: "task",
  title: "",
  description: "",
  status: "open",
  reason: null,
  priority: DEFAULT_PRIORITY,
  parent: null,
  assignee: null,
  files: [],
  tags: [],
  links: [],
  deleted: false,
  extra: {},
};
const PLAIN_FIELDS = ["type", "title", "description", "priority", "assignee"] as const;

/**
 * The events that bring a ticket up to date with its source. They hold only what changed there since the last
 * import, so local edits to other fields stay. They bear the source's author and time, so every clone writes the same.
 */
export function draftImport(node: Connected, ticket: Ticket | undefined, origin: Origin): Draft[] {
  const { record } = node;
  const at = record.updatedAt ?? record.createdAt ?? origin.at;
  // A plan may have been registered before its run is imported.
  const isFirst = ticket === undefined || (record.alias !== undefined && record.alias !== ticket.alias);
  let changes = changesSince(isFirst ? BLANK : (ticket.asImported ?? ticket), node);
  if (isFirst) {
    const created = record.createdAt === at && record.alias === undefined ? undefined : record.createdAt;
    changes = {
      source: origin.source,
      ref: record.ref ?? undefined,
      alias: record.alias,
      ...changes,
      created_at: created,
    };
  }
  // A source says who created a ticket, but not who changed it.
  const actor = (isFirst ? record.createdBy : undefined) ?? origin.source;
  const fields = Object.keys(changes).length > 0 ? [{ ...draft("ticket.imported", node, changes), at, actor }] : [];
  return [...fields, ...draftComments(node, ticket, origin), ...draftTransitions(node, ticket, origin)];
}

export function changesSince(before: TicketContent, { record, parent, links }: Connected): Changes {
  const deleted = record.deleted ?? false;
  const changes: Changes = deleted === before.deleted ? {} : { deleted };
  if (deleted) return changes;
  const { fields, tags, extra } = record;
  for (const field of PLAIN_FIELDS) {
    const value = fields[field];
    if (value !== undefined && value !== before[field]) Object.assign(changes, { [field]: value });
  }
  const { status = before.status, reason = status === before.status ? before.reason : null } = fields;
  if (status !== before.status || reason !== before.reason)
    Object.assign(changes, { status, reason: reason ?? undefined });
  if (parent !== undefined && parent !== before.parent) changes.parent = parent;
  if (fields.files && !isDeepStrictEqual(fields.files, before.files)) changes.files = fields.files;
  if (tags) compareSets(changes, "tags", before.tags, tags, (tag) => tag);
  if (links) compareSets(changes, "links", before.links, links, (link: Link) => link.relation + link.target);
  // Through JSON, as it is stored: -0 and numbers too large to write would otherwise differ for ever.
  const stored = (): unknown => JSON.parse(JSON.stringify(extra));
  const isSame = before === BLANK ? Object.keys(extra).length === 0 : isDeepStrictEqual(stored(), before.extra);
  if (!isSame) changes.extra = extra;
  return changes;
}

function compareSets<T>(
  changes: Changes,
  field: "tags" | "links",
  before: T[],
  now: T[],
  name: (item: T) => string,
): void {
  if (before.length + now.length === 0) return;
  const onlyIn = (these: T[], those: T[]): T[] => {
    const remaining = new Map(these.map((item) => [name(item), item]));
    for (const item of those) remaining.delete(name(item));
    return [...remaining.values()];
  };
  const [added, removed] = [onlyIn(now, before), onlyIn(before, now)];
  if (added.length > 0) Object.assign(changes, { [field]: added });
  if (removed.length > 0) Object.assign(changes, { [`removed_${field}`]: removed });
}

/** A comment's key leaves out its time, which a spreadsheet rounds when it saves. */
function draftComments(node: Connected, ticket: Ticket | undefined, origin: Origin): Draft[] {
  const { record } = node;
  if (record.deleted || record.comments.length === 0) return [];
  const keyOfPresent = contentKeys();
  const present = new Set(ticket?.comments.map(({ key, actor, body }) => key ?? keyOfPresent(actor, body)));
  const keyOf = contentKeys();
  return record.comments.flatMap(({ body, actor = origin.source, at = startOf(record, origin) }) => {
    const key = keyOf(actor, body);
    return present.has(key) ? [] : [{ ...draft("ticket.commented", node, { body, key }), at, actor }];
  });
}

function draftTransitions(node: Connected, ticket: Ticket | undefined, origin: Origin): Draft[] {
  const { record } = node;
  const isCompletedHere = ticket?.run?.state === "complete" && ticket.run.entered.trigger !== "import";
  if (record.run === undefined || isCompletedHere) return [];
  const imported = ticket?.run?.transitions.filter(({ trigger }) => trigger === "import") ?? [];
  const isLevel = imported.at(-1)?.state === record.run.at(-1)?.state;
  const unseen = record.run.slice(isLevel ? imported.length : Math.min(imported.length, record.run.length - 1));
  return unseen.map(({ state, note, actor = origin.source, at = startOf(record, origin) }) => ({
    ...draft("run.transitioned", node, { trigger: "import", state, note }),
    at,
    actor,
  }));
}

function startOf(record: TicketRecord, origin: Origin): string {
  return record.createdAt ?? record.updatedAt ?? origin.at;
}

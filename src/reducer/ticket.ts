import type { BridgeLink } from "../events/bridge-link.js";
import { type DataOf, type Event, ofType } from "../events/event.js";
import type { Link } from "../events/ticket-events.js";
import { DEFAULT_PRIORITY, type Relation, type Status, type TicketType } from "../events/vocabulary.js";
import { reduceBridgeLink } from "./bridge.js";
import { type Claims, reduceClaims } from "./claims.js";
import { type Conflict, conflictOf, Fields } from "./fields.js";
import { type Plan, type Run, reducePlan, reduceRun, runConflict } from "./run.js";
import { statusOfRun } from "./run-machine.js";
import { LINK, TAG, ticketWrites } from "./ticket-writes.js";

export interface Comment {
  body: string;
  actor: string;
  at: string;
  /** Identifies an imported comment, so that it appears once. */
  key?: string;
  /** It came over a bridge from someone without write access. */
  untrusted?: boolean;
}

/** The part of a ticket that people write, and that an import can therefore bring. */
export interface TicketContent {
  type: TicketType;
  title: string;
  description: string;
  status: Status;
  /** Why it has that status. */
  reason: string | null;
  priority: number;
  parent: string | null;
  assignee: string | null;
  files: string[];
  tags: string[];
  links: Link[];
  deleted: boolean;
  extra: Record<string, unknown>;
}

export interface Ticket extends TicketContent {
  id: string;
  ref: string | null;
  group: NonNullable<DataOf<"ticket.created">["group"]> | null;
  /** The old id of an imported ticket whose ref is a plan's. */
  alias: string | null;
  source: string | null;
  /** The content as last imported. Null if it was never imported, or nothing else has touched it. */
  asImported: TicketContent | null;
  /** The source's time of the last import. */
  importedAt: string | null;
  bridge?: BridgeLink;
  /** Its text came over a bridge from someone without write access, and no maintainer has accepted it. */
  untrusted?: boolean;
  /** Parents that it once had, for looking at the past without a replay. */
  formerParents: string[];
  /** The event that created it is missing or unreadable. */
  damaged: boolean;
  createdAt: string;
  createdBy: string;
  updatedAt: string;
  comments: Comment[];
  plan: Plan | null;
  run: Run | null;
  claims: Claims;
  conflicts: Conflict[];
}

const UNREADABLE_TITLE = "(title unreadable: run tiller doctor)";
const SINGLE_VALUED = ["type", "title", "description", "priority", "parent", "assignee", "files"];
const EPOCH = new Date(0).toISOString();

/** `events` must be `inOrder`. */
export function reduceTicket(id: string, events: readonly Event[]): Ticket {
  const fields = new Fields(events, ticketWrites);
  const run = reduceRun(events, fields);
  const content = contentOf(fields, run);
  const imports = ofType(events, "ticket.imported");
  const editedHere = imports.length > 0 && events.some(({ type }) => !/^ticket\.(imported|commented)$/.test(type));
  const bridge = reduceBridgeLink(imports);
  return {
    id,
    ...content,
    ref: fields.value<string>("ref") ?? null,
    group: fields.value<Ticket["group"]>("group") ?? null,
    alias: fields.value<string>("alias") ?? null,
    source: fields.value<string>("source") ?? null,
    asImported: editedHere ? contentOf(new Fields(imports, ticketWrites), null) : null,
    importedAt: imports.at(-1)?.at ?? null,
    ...(bridge && { bridge }),
    ...(fields.isSet("untrusted") && { untrusted: true }),
    formerParents: parentsIn(events).filter((parent) => parent !== content.parent),
    damaged: fields.value("title") === undefined,
    createdAt: fields.value<string>("created_at") ?? events[0]?.at ?? EPOCH,
    createdBy: fields.value<string>("created_by") ?? events[0]?.actor ?? "",
    updatedAt:
      events
        .map(({ at }) => at)
        .sort()
        .at(-1) ?? EPOCH,
    comments: commentsOf(events),
    plan: reducePlan(fields),
    run,
    claims: reduceClaims(events, fields),
    conflicts: conflictsOf(fields, run),
  };
}

function contentOf(fields: Fields, run: Run | null): TicketContent {
  const status = fields.live<Status>("status").at(-1);
  const reason = status && "reason" in status.event.data ? status.event.data.reason : undefined;
  return {
    type: fields.value<TicketType>("type") ?? "task",
    title: fields.value<string>("title") ?? UNREADABLE_TITLE,
    description: fields.value<string>("description") ?? "",
    status: run ? statusOfRun(run.state) : (status?.value ?? "open"),
    reason: (run ? run.entered.note : reason) ?? null,
    priority: fields.value<number>("priority") ?? DEFAULT_PRIORITY,
    parent: fields.value<string | null>("parent") ?? null,
    assignee: fields.value<string | null>("assignee") ?? null,
    files: fields.value<string[]>("files") ?? [],
    tags: fields.members(TAG),
    links: fields.members(LINK).map((member) => {
      const [relation, target] = member.split(":") as [Relation, string];
      return { relation, target };
    }),
    deleted: fields.isSet("deleted"),
    extra: fields.value<Record<string, unknown>>("extra") ?? {},
  };
}

function parentsIn(events: readonly Event[]): string[] {
  const parents: string[] = [];
  for (const { data } of events)
    if ("parent" in data && data.parent && !parents.includes(data.parent)) parents.push(data.parent);
  return parents;
}

function commentsOf(events: readonly Event[]): Comment[] {
  const comments = new Map<string, Comment>();
  for (const { id, data, actor, at } of ofType(events, "ticket.commented")) {
    const { body, key, untrusted } = data;
    comments.set(
      key === undefined ? id : `key ${key}`,
      key === undefined ? { body, actor, at } : { body, actor, at, key, ...(untrusted && { untrusted }) },
    );
  }
  return [...comments.values()];
}

function conflictsOf(fields: Fields, run: Run | null): Conflict[] {
  const conflicts = SINGLE_VALUED.map((field) => fields.conflict(field));
  if (run) {
    const setByHand = fields.live("status").filter(({ event }) => event.type !== "run.transitioned");
    conflicts.push(runConflict(run, fields), conflictOf("status", statusOfRun(run.state), setByHand));
  } else {
    conflicts.push(fields.conflict("status"));
  }
  return conflicts.filter((conflict) => conflict !== undefined);
}

export function dependenciesOf(ticket: TicketContent): string[] {
  return ticket.links.filter((link) => link.relation === "depends_on").map((link) => link.target);
}

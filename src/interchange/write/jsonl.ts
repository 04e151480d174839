import { encodeEvent } from "../../events/encoding.js";
import { type Event, FORMAT_VERSION } from "../../events/event.js";
import { inOrder } from "../../reducer/fields.js";
import type { Subject } from "../../reducer/reduce.js";
import type { Ticket } from "../../reducer/ticket.js";

/** Whether this version can write the subject's events again byte for byte, which their ids depend on. */
export function isReproducible(subject: Subject): boolean {
  const isSame = (event: Event): boolean => encodeEvent(event, event).event.id === event.id;
  return subject.unreadable.every(({ kind }) => kind !== "newer") && subject.events.every(isSame);
}

/** One line: the ticket as it stands, for people and scripts, then the events that make it so, for `import jsonl`. */
export function writeJsonlLine(ticket: Ticket, events: readonly Event[] | undefined): string {
  const line = {
    id: ticket.id,
    ref: ticket.ref,
    type: ticket.type,
    title: ticket.title,
    description: ticket.description,
    status: ticket.status,
    reason: ticket.reason,
    priority: ticket.priority,
    parent: ticket.parent,
    assignee: ticket.assignee,
    files: ticket.files,
    tags: ticket.tags,
    links: ticket.links,
    comments: ticket.comments.map(({ body, actor, at }) => ({ body, actor, at })),
    deleted: ticket.deleted,
    created_at: ticket.createdAt,
    created_by: ticket.createdBy,
    updated_at: ticket.updatedAt,
    extra: ticket.extra,
    events: events && inOrder(events).map(storedForm),
  };
  return `${JSON.stringify(line)}\n`;
}

function storedForm({ id, type, seq, at, actor, replaces, data }: Event): object {
  return { id, v: FORMAT_VERSION, type, seq, at, actor, replaces, data };
}

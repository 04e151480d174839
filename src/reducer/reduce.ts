import type { Unreadable } from "../events/encoding.js";
import { type Event, type Fact, type SubjectKind, subjectKindOf } from "../events/event.js";
import { parseEventPath } from "../events/paths.js";
import { inOrder, type Writes } from "./fields.js";
import { type Launch, launchWrites, reduceLaunch } from "./launch.js";
import { reduceSpec, type Spec, specWrites } from "./spec.js";
import { reduceTicket, type Ticket } from "./ticket.js";
import { ticketWrites } from "./ticket-writes.js";

/** Everything that is stored about one subject. */
export interface Subject {
  id: string;
  events: Event[];
  unreadable: Unreadable[];
}

/** Keelson writes one kind of event per subject. Each kind is reduced apart, so a stray one cannot hide the rest. */
export interface State {
  id: string;
  ticket: Ticket | undefined;
  spec: Spec | undefined;
  launch: Launch | undefined;
  unreadable: Unreadable[];
}

const WRITES = { ticket: ticketWrites, spec: specWrites, launch: launchWrites };

export function writesOf(fact: Fact): Writes {
  return WRITES[subjectKindOf(fact.type)](fact);
}

/** Gives the same state for any order and any duplication of the events. */
export function reduce({ id, events, unreadable }: Subject): State {
  const byKind: Record<SubjectKind, Event[]> = { ticket: [], spec: [], launch: [] };
  for (const event of inOrder(events)) byKind[subjectKindOf(event.type)].push(event);
  const isTicket = byKind.ticket.length > 0 || unreadable.some(createsTicket);
  return {
    id,
    ticket: isTicket ? reduceTicket(id, byKind.ticket) : undefined,
    spec: byKind.spec.length > 0 ? reduceSpec(id, byKind.spec) : undefined,
    launch: byKind.launch.length > 0 ? reduceLaunch(id, byKind.launch) : undefined,
    unreadable,
  };
}

function createsTicket({ path }: Unreadable): boolean {
  const type = parseEventPath(path)?.type;
  return type === "ticket.created" || type === "ticket.imported";
}

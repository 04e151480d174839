import type { RunState, Status, TicketType } from "../../events/vocabulary.js";
import { liveClaim } from "../../reducer/claims.js";
import { countBelow } from "../../store/index/listing.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { oneLine } from "../../text.js";
import type { Reading } from "../read.js";
import { blockersOf } from "../tickets/blockers.js";
import { shownName } from "../tickets/shown-name.js";
import { runStateOf } from "../tickets/view.js";
import { type Need, needOf } from "./need.js";

const MOST_TAGS = 3;
const TITLE_LENGTH = 200;

export type Progress = Record<Status, number> & { total: number };

/** A ticket at a glance. It is small, whatever the ticket holds. */
export interface Card {
  id: string;
  /** What people know it by: its ref, the name of a phase or an initiative, or else its id. */
  name: string;
  type: TicketType;
  title: string;
  status: Status;
  priority: number;
  state: RunState | null;
  ready: boolean;
  /** It depends on something unfinished. */
  waiting: boolean;
  need: Need | null;
  /** Who holds the claim, or else the assignee. */
  person: string | null;
  tags: string[];
  progress: Progress | null;
}

export function cardOf({ snapshot, now }: Reading, ticket: IndexedTicket): Card {
  const { id, type, status, priority } = ticket;
  const claim = liveClaim(ticket.claims, now);
  const below = countBelow(snapshot, id);
  return {
    id,
    name: shownName(ticket),
    type,
    title: oneLine(ticket.title, TITLE_LENGTH),
    status,
    priority,
    state: ticket.run && runStateOf(ticket),
    ready: ticket.ready && !claim,
    waiting: status === "open" && !ticket.ready && blockersOf(snapshot, ticket).length > 0,
    need: needOf(snapshot, ticket),
    person: claim?.actor ?? ticket.assignee,
    tags: ticket.tags.slice(0, MOST_TAGS),
    progress: below.total > 0 ? below : null,
  };
}

/** In the order of the ids. One that this clone does not have is left out. */
export function cardsOf(reading: Reading, ids: readonly string[]): Card[] {
  const cards = new Map(reading.snapshot.tickets(ids).map((ticket) => [ticket.id, cardOf(reading, ticket)]));
  return ids.flatMap((id) => cards.get(id) ?? []);
}

import { badInput } from "../../errors.js";
import { STATUSES, TICKET_TYPES } from "../../events/vocabulary.js";
import { type Filter, listRows } from "../../store/index/listing.js";
import { searchRows } from "../../store/index/search.js";
import { windowOf } from "../page.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { Page, TicketList, TicketQuery } from "../shapes.js";
import { checkedChoice } from "./input.js";
import { listOf, summaryOf } from "./view.js";

export function listTickets(session: Session, query: TicketQuery = {}): Promise<TicketList> {
  return read(session, ({ snapshot, find }) => {
    const filter: Filter = {
      type: query.type && checkedChoice("ticket type", query.type, TICKET_TYPES),
      statuses: statusesOf(query),
      parent: query.parent === undefined ? undefined : find(query.parent).id,
      tag: query.tag,
      assignee: query.assignee,
    };
    const listing = listRows(snapshot, filter, windowOf(query));
    if (!query.deleted) return listOf(listing);
    // The row of a deleted ticket does not say what its status was.
    const tickets = snapshot.tickets(listing.rows.map(({ id }) => id));
    return { total: listing.total, tickets: tickets.map((ticket) => ({ ...summaryOf(ticket), deleted: true })) };
  });
}

function statusesOf({ status, all, deleted }: TicketQuery): Filter["statuses"] {
  if (deleted && status?.length) {
    throw badInput("usage", "Deleted tickets cannot be listed by status.", { hint: "tiller ticket list --deleted" });
  }
  if (deleted) return ["deleted"];
  if (status?.length) return status.map((each) => checkedChoice("status", each, STATUSES));
  return all ? undefined : "unfinished";
}

export async function searchTickets(session: Session, words: string, page: Page = {}): Promise<TicketList> {
  if (words.trim() === "")
    throw badInput("no_words", "There is nothing to search for.", { hint: "tiller ticket list" });
  return read(session, ({ snapshot }) => listOf(searchRows(snapshot, words, windowOf(page))));
}

/** What can start now, most urgent first. */
export function readyTickets(session: Session, query: Page & { scope?: string | undefined } = {}): Promise<TicketList> {
  return read(session, ({ snapshot, now, scope }) =>
    listOf(listRows(snapshot, { readyAt: now, scope: scope(query.scope)?.id }, windowOf(query))),
  );
}

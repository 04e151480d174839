import { refused } from "../../errors.js";
import { type Draft, draft } from "../../events/event.js";
import { RELATIONS } from "../../events/vocabulary.js";
import { handleOf } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { changeTicket } from "./change.js";
import { checkedChoice } from "./input.js";
import { requireNoDeadlock } from "./structure.js";

export async function linkTickets(session: Session, from: string, to: string, relation: string): Promise<TicketAnswer> {
  const chosen = checkedChoice("relation", relation, [...RELATIONS, "blocks"]);
  return changeTicket(session, from, (first, { snapshot, find }) => {
    const second = find(to);
    if (first.id === second.id) {
      throw refused("cycle", `${handleOf(first)} cannot be linked to itself: that is a cycle.`, {
        hint: "tiller ticket link --help",
      });
    }
    // `blocks` is `depends_on` seen from the other end.
    const [source, target] = chosen === "blocks" ? [second, first] : [first, second];
    const link = { relation: chosen === "blocks" ? "depends_on" : chosen, target: target.id };
    if (source.links.some((each) => each.relation === link.relation && each.target === link.target)) return [];
    if (link.relation === "depends_on") requireNoDeadlock(snapshot, source, target);
    return [draft("ticket.linked", source, link)];
  });
}

/** Removes the links from the first ticket to the second or, if there are none, those the other way. */
export function unlinkTickets(session: Session, from: string, to: string): Promise<TicketAnswer> {
  return changeTicket(session, from, (first, { findEvenDeleted, warn }) => {
    // A link may point at a ticket whose events this clone does not have.
    if (first.links.some(({ target }) => target === to)) return removals(first, to);
    const second = findEvenDeleted(to);
    const drafts = [removals(first, second.id), removals(second, first.id)].find((found) => found.length > 0);
    if (!drafts) warn(`${handleOf(first)} and ${handleOf(second)} were not linked.`);
    return drafts ?? [];
  });
}

function removals(source: Ticket, target: string): Draft[] {
  return source.links.filter((link) => link.target === target).map((link) => draft("ticket.unlinked", source, link));
}

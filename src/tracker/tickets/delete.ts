import { draft } from "../../events/event.js";
import { endClaim, requireLeaseKept } from "../claims/lease.js";
import { warnOfSecrets } from "../secrets.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { write } from "../write.js";
import { checkedText } from "./input.js";
import { warnOfUnusedReason } from "./status.js";
import { requireNoOpenChildren, requireOpenParent, requireRestorable } from "./structure.js";
import { showTicket } from "./view.js";

/** Hides a ticket, and frees its dependants. Its events stay, so `restoreTicket` brings it back whole. */
export async function deleteTicket(session: Session, reference: string, reason?: string): Promise<TicketAnswer> {
  checkedText("The reason", reason);
  const id = await write(session, (turn) => {
    const ticket = turn.findEvenDeleted(reference);
    if (ticket.deleted && reason) warnOfUnusedReason(turn, ticket, "deleted");
    if (ticket.deleted) return { drafts: [], result: ticket.id };
    requireLeaseKept(turn, ticket);
    requireNoOpenChildren(turn.snapshot, ticket);
    return { drafts: [draft("ticket.deleted", ticket, { reason }), ...endClaim(turn, ticket)], result: ticket.id };
  });
  await warnOfSecrets(session, reason);
  return showTicket(session, id);
}

export async function restoreTicket(session: Session, reference: string): Promise<TicketAnswer> {
  const id = await write(session, ({ snapshot, findEvenDeleted }) => {
    const ticket = findEvenDeleted(reference);
    if (!ticket.deleted) return { drafts: [], result: ticket.id };
    if (ticket.status !== "closed") requireOpenParent(snapshot.ancestors(ticket)[0]);
    requireRestorable(snapshot, ticket);
    return { drafts: [draft("ticket.restored", ticket, {})], result: ticket.id };
  });
  return showTicket(session, id);
}

import type { Draft } from "../../events/event.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { warnIfLeaseLost } from "../claims/lease.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { type Turn, type WriteOptions, write } from "../write.js";
import { showTicket } from "./view.js";

/** Writes what `decide` says about one ticket, and answers with the ticket as it then is. */
export async function changeTicket(
  session: Session,
  reference: string,
  decide: (ticket: IndexedTicket, turn: Turn) => readonly Draft[],
  options: WriteOptions = {},
): Promise<TicketAnswer> {
  const id = await write(
    session,
    (turn) => {
      const ticket = turn.find(reference);
      const drafts = decide(ticket, turn);
      if (!drafts.some(({ type }) => type === "claim.taken")) warnIfLeaseLost(turn, ticket);
      return { drafts, result: ticket.id };
    },
    options,
  );
  return showTicket(session, id);
}

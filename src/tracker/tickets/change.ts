import type { Draft } from "../../events/event.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { warnIfLeaseLost } from "../claims/lease.js";
import { warnOfSecrets } from "../secrets.js";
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
  const { id, drafts } = await write(
    session,
    (turn) => {
      const ticket = turn.find(reference);
      const drafts = decide(ticket, turn);
      if (!drafts.some(({ type }) => type === "claim.taken")) warnIfLeaseLost(turn, ticket);
      return { drafts, result: { id: ticket.id, drafts } };
    },
    options,
  );
  await warnOfSecrets(
    session,
    drafts.map(({ data }) => data),
  );
  return showTicket(session, id);
}

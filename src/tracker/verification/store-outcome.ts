import { contended } from "../../errors.js";
import type { Draft } from "../../events/event.js";
import { handleOf } from "../../reducer/names.js";
import { sentenceOf } from "../../reducer/sentences.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { warnIfLeaseLost } from "../claims/lease.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { showTicket } from "../tickets/view.js";
import { type Turn, write } from "../write.js";

/**
 * Stores what came of work that began when the ticket was as in `before`, unless its run or plan has moved since.
 * The commit is named for where the run ends up, not for its first step.
 */
export async function storeOutcome(
  session: Session,
  before: Ticket,
  decide: (ticket: IndexedTicket, turn: Turn) => Draft[],
): Promise<TicketAnswer> {
  await write(session, (turn) => {
    const ticket = turn.find(before.id);
    if (standing(ticket) !== standing(before)) {
      throw contended("moved_on", `Someone else moved ${handleOf(ticket)} on meanwhile, so nothing was recorded.`, {
        hint: `tiller show ${handleOf(ticket)}`,
      });
    }
    const drafts = decide(ticket, turn);
    warnIfLeaseLost(turn, ticket);
    const outcome = drafts.findLast(({ type }) => type !== "claim.released");
    return { drafts, headline: outcome && `${ticket.id} ${sentenceOf(outcome)}: ${ticket.title}`, result: null };
  });
  return showTicket(session, before.id);
}

function standing({ run, plan }: Ticket): string {
  return `${run?.transitions.length} ${plan?.hash} ${plan?.approved}`;
}

import { refused } from "../../errors.js";
import { draft } from "../../events/event.js";
import { UNDER_WAY } from "../../events/vocabulary.js";
import { attemptsOf, toExecuting } from "../../launch/recording.js";
import { handleOf } from "../../reducer/names.js";
import { transitionDrafts } from "../runs/transition.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { changeTicket } from "../tickets/change.js";

/** Grants fresh attempts. The next one is told `note`. Work that waited to land is passed over for new work. */
export function retryItem(session: Session, reference: string, note?: string): Promise<TicketAnswer> {
  return changeTicket(session, reference, (ticket, turn) => {
    const name = handleOf(ticket);
    const { run } = ticket;
    if (!run || !UNDER_WAY.includes(run.state)) {
      throw refused("nothing_to_retry", `${name} is ${run?.state ?? ticket.status}, so there is nothing to retry.`, {
        hint: run?.state === "complete" ? `tiller rework ${name}` : `tiller show ${name}`,
      });
    }
    if (attemptsOf(ticket).at(-1)?.end === null) {
      throw refused("attempt_running", `An attempt at ${name} has not ended yet.`, { hint: `tiller stop ${name}` });
    }
    return [draft("attempt.granted", ticket, { note }), ...transitionDrafts(turn, ticket, toExecuting(run.state))];
  });
}

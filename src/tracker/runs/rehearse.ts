import type { IndexedTicket } from "../../store/index/snapshot.js";
import { claimantOf } from "../actor.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { Turn } from "../write.js";

/** Tries a decision without storing it, so that a refusal comes before slow checks or a written file. */
export async function rehearse(
  session: Session,
  reference: string,
  decide: (ticket: IndexedTicket, turn: Turn) => unknown,
): Promise<IndexedTicket> {
  const claimant = await claimantOf(session);
  return read(session, (reading) => {
    const ticket = reading.find(reference);
    decide(ticket, { ...reading, ...claimant, confirmed: false, warn() {} });
    return ticket;
  });
}

import type { IndexedTicket } from "../../store/index/snapshot.js";
import { actorOf } from "../actor.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { Turn } from "../write.js";

/** Tries a decision without storing it, so that a refusal comes before slow checks or a written file. */
export async function rehearse(
  session: Session,
  reference: string,
  decide: (ticket: IndexedTicket, turn: Turn) => unknown,
): Promise<IndexedTicket> {
  const actor = await actorOf(session);
  const token = session.env.TILLER_CLAIM || undefined;
  return read(session, (reading) => {
    const ticket = reading.find(reference);
    decide(ticket, { ...reading, actor, token, confirmed: false, warn() {} });
    return ticket;
  });
}

import { badInput } from "../../errors.js";
import { handleOf } from "../../reducer/names.js";
import type { Moment } from "../../store/history/moment.js";
import { storeAround, storeAt } from "../../store/history/past-store.js";
import type { Store } from "../../store/store.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { showTicket } from "../tickets/view.js";
import { momentOf } from "./when.js";

/** A session whose reads see the past, with its clock stopped there. It refuses to write. */
export interface PastSession extends Session {
  moment: Moment;
}

export interface PastTicketAnswer extends TicketAnswer {
  as_of: { at: string; commit: string | null };
}

/** The whole tracker at a commit or a date. Close its `store` when done. */
export async function sessionAt(session: Session, when: string): Promise<PastSession> {
  const moment = await momentOf(session, when, "end");
  return pastSession(session, moment, await storeAt(session.store, moment));
}

/** The reference is read as it is meant today. */
export async function showTicketAt(session: Session, reference: string, when: string): Promise<PastTicketAnswer> {
  const ticket = await read(session, ({ findEvenDeleted }) => findEvenDeleted(reference));
  const moment = await momentOf(session, when, "end");
  const at = moment.time.toISOString();
  const store = await storeAround(session.store, moment, ticket.id);
  try {
    if (!(await store.read((snapshot) => snapshot.ticket(ticket.id)))) {
      const name = handleOf(ticket);
      throw badInput("not_yet_created", `${name} did not exist yet at ${moment.commit?.slice(0, 12) ?? at}.`, {
        hint: `tiller log ${name}`,
      });
    }
    const shown = await showTicket(pastSession(session, moment, store), ticket.id);
    return { ...shown, as_of: { at, commit: moment.commit } };
  } finally {
    store.close();
  }
}

function pastSession(present: Session, moment: Moment, store: Store): PastSession {
  return { ...present, store, now: () => moment.time, moment };
}

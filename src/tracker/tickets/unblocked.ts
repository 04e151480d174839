import { readyAfter } from "../../store/index/listing.js";
import { DEFAULT_ROWS } from "../page.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { FinishAnswer } from "../shapes.js";
import { summaryOf, viewOf } from "./view.js";

/** The answer to finishing tickets: `id` as it now is, and what became ready because `finished` did. */
export function finishAnswer(session: Session, id: string, finished: readonly string[]): Promise<FinishAnswer> {
  return read(session, (reading) => {
    const { snapshot, now } = reading;
    const done = snapshot.tickets(finished);
    const groups = done.flatMap((ticket) => snapshot.ancestors(ticket).filter(({ group }) => group));
    const causes = [...done, ...groups].filter((ticket) => ticket.finished);
    const { total, rows } = readyAfter(snapshot, causes, now, { limit: DEFAULT_ROWS, offset: 0 });
    return {
      ticket: viewOf(reading, reading.findEvenDeleted(id)),
      unblocked: rows.map(summaryOf),
      unblocked_total: total,
    };
  });
}

import { oneAtATime } from "../launcher/one-at-a-time.js";
import { type PastSession, sessionAt } from "../tracker/history/past.js";
import type { Session } from "../tracker/session.js";

type PastReader = <T>(when: string, query: (past: PastSession) => Promise<T>) => Promise<T>;

/** Reads the past. Opening it costs a copy of the index, so the last point stays open for the questions that follow. */
export function pastReader(session: Session): PastReader {
  const inTurn = oneAtATime();
  let open: { when: string; past: PastSession } | undefined;
  return (when, query) =>
    inTurn(async () => {
      if (open?.when !== when) {
        const past = await sessionAt(session, when);
        open?.past.store.close();
        open = { when, past };
      }
      return query(open.past);
    });
}

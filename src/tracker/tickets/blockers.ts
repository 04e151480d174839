import { handleOf } from "../../reducer/names.js";
import { dependenciesOf } from "../../reducer/ticket.js";
import { selectRows } from "../../store/index/listing.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { someOf } from "../../text.js";
import type { Blocker } from "../shapes.js";
import { shownName } from "./shown-name.js";

/** The unfinished tickets that this one, or an ancestor of it, depends on. */
export function blockersOf(snapshot: Snapshot, ticket: IndexedTicket): Blocker[] {
  const waiters = [ticket, ...snapshot.ancestors(ticket).filter(({ deleted }) => !deleted)];
  return waiters.flatMap((waiter) =>
    snapshot
      .tickets(dependenciesOf(waiter))
      .filter(({ finished }) => !finished)
      .map((blocker) => ({
        id: blocker.id,
        ref: blocker.ref,
        title: blocker.title,
        through: waiter.id,
        reason: `${waiter === ticket ? "waits" : `is under ${shownName(waiter)}, which waits`} for ${standing(snapshot, waiter, blocker)}`,
      })),
  );
}

function standing(snapshot: Snapshot, waiter: IndexedTicket, blocker: IndexedTicket): string {
  const name = shownName(blocker);
  const wayOut = `(to go on without it: tiller ticket unlink ${handleOf(waiter)} ${handleOf(blocker)})`;
  if (blocker.run?.state === "abandoned") return `${name}, which was abandoned ${wayOut}`;
  const abandoned = blocker.group ? selectRows(snapshot, { scope: blocker.id, runStates: ["abandoned"] }) : [];
  if (abandoned.length > 0) {
    return `${name}, where ${someOf(abandoned.map(({ id, ref }) => ref ?? id))} was abandoned ${wayOut}`;
  }
  return `${name}, which is ${blocker.run?.state ?? blocker.status}`;
}

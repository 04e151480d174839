import { draft } from "../../events/event.js";
import { handleOf } from "../../reducer/names.js";
import { feedbackIn } from "../../reducer/pull-request.js";
import { dependenciesOf } from "../../reducer/ticket.js";
import { allWaits, endedTooSoon, looseEnds } from "../../store/index/audit.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { someOf } from "../../text.js";
import type { Session } from "../session.js";
import { write } from "../write.js";
import { findCycles } from "./cycles.js";
import { FIX, type Finding } from "./problem.js";

const MOST_NAMED = 20;

/** The rules that span tickets, which two clones can break together though neither did alone. */
export function structureFindings(session: Session, snapshot: Snapshot): Finding[] {
  const repair = (): Promise<void> => cutLooseEnds(session);
  return [
    ...cyclesOf(snapshot).map((ids) => cycleFinding(snapshot, ids)),
    ...endedTooSoon(snapshot)
      .filter((parent) => !awaitsOnlyFeedback(snapshot, parent))
      .map(parentFinding),
    ...looseEnds(snapshot).map(({ id, relation, target }): Finding => {
      const message = `${id} names ${target} (${relation}), and there is no such ticket.`;
      return { code: "absent_ticket", message, ids: [id], hint: FIX, repair };
    }),
  ];
}

/** A cycle of parents holds up both starting and finishing, and is told once. */
function cyclesOf(snapshot: Snapshot): string[][] {
  const cycles = findCycles(allWaits(snapshot)).map((steps) => [...new Set(steps.map((step) => step.slice(-10)))]);
  return [...new Map(cycles.map((ids) => [ids.toSorted().join(), ids])).values()];
}

function cycleFinding(snapshot: Snapshot, ids: string[]): Finding {
  const members = new Set(ids);
  const tickets = snapshot.tickets(ids);
  const handles = new Map(tickets.map((ticket) => [ticket.id, handleOf(ticket)]));
  const names = ids.map((id) => handles.get(id) ?? id);
  const [link] = tickets.flatMap((ticket) =>
    dependenciesOf(ticket).flatMap((target) => (members.has(target) ? `${ticket.id} ${target}` : [])),
  );
  return {
    code: "cycle",
    message: `These wait for each other in a cycle of ${link ? "dependencies" : "parents"}: ${someOf(names, MOST_NAMED)}.`,
    ids: ids.slice(0, MOST_NAMED),
    hint: link ? `tiller ticket unlink ${link}` : `tiller ticket edit ${ids[0]} --parent ''`,
  };
}

/** An item that has landed stays complete while the feedback on its pull request is worked on. */
function awaitsOnlyFeedback(snapshot: Snapshot, { id, deleted }: IndexedTicket): boolean {
  const feedback = feedbackIn(snapshot.launches());
  return !deleted && snapshot.children(id).every((child) => child.finished || feedback.has(child.id));
}

function parentFinding(parent: IndexedTicket): Finding {
  const name = handleOf(parent);
  const reopening = parent.run ? `tiller ticket list --parent ${name}` : `tiller ticket reopen ${name}`;
  return {
    code: "open_children",
    message: `${name} is ${parent.deleted ? "deleted" : "closed"}, but has open children.`,
    ids: [parent.id],
    hint: parent.deleted ? `tiller ticket restore ${parent.id}` : reopening,
  };
}

function cutLooseEnds(session: Session): Promise<void> {
  return write(session, ({ snapshot }) => ({
    drafts: looseEnds(snapshot).map(({ id, relation, target }) =>
      relation === "parent"
        ? draft("ticket.edited", { id }, { parent: null })
        : draft("ticket.unlinked", { id }, { relation, target }),
    ),
    result: undefined,
    headline: "Removed links to absent tickets",
  }));
}

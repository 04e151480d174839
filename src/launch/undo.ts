import { badInput, refused } from "../errors.js";
import type { Attempt } from "../reducer/attempts.js";
import { handleOf } from "../reducer/names.js";
import type { Ticket } from "../reducer/ticket.js";
import { someOf } from "../text.js";
import { attemptsOf } from "./recording.js";

export interface Undoing<T extends Ticket = Ticket> {
  ticket: T;
  attempt: Attempt;
}

/** The attempt whose landing completed the item, if it is complete by one. */
export function landingOf(ticket: Ticket): Attempt | undefined {
  const { run } = ticket;
  if (run?.state !== "complete") return undefined;
  return attemptsOf(ticket).findLast(({ end }) => end?.outcome === "landed" && end.commit === run.entered.commit);
}

/** The landings to take off, each before those that it builds on. `dependantsOf` gives the items that wait for one. */
export function planUndo<T extends Ticket>(
  ticket: T,
  dependantsOf: (ticket: T) => readonly T[],
  withDependants: boolean,
): Undoing<T>[] {
  const name = handleOf(ticket);
  if (!landingOf(ticket)) {
    const isByHand = ticket.run?.state === "complete";
    throw badInput("not_landed", `${name} has no landing to undo${isByHand ? ": no launch completed it" : ""}.`, {
      hint: isByHand ? `Revert its commits with git, then run tiller rework ${name}` : `tiller show ${name}`,
    });
  }
  const seen = new Set<string>();
  const ordered: T[] = [];
  const visit = (each: T): void => {
    if (seen.has(each.id)) return;
    seen.add(each.id);
    dependantsOf(each).forEach(visit);
    ordered.push(each);
  };
  visit(ticket);

  const running = ordered.find((each) => attemptsOf(each).at(-1)?.end === null);
  if (running) {
    throw refused("attempt_running", `An agent is building on ${name} just now, for ${handleOf(running)}.`, {
      hint: `tiller stop ${handleOf(running)}`,
    });
  }
  const undoings = ordered.flatMap((each) => {
    const attempt = landingOf(each);
    return attempt ? { ticket: each, attempt } : [];
  });
  if (undoings.length === 1 || withDependants) return undoings;
  const names = undoings.slice(0, -1).map((each) => handleOf(each.ticket));
  throw refused("has_dependants", `Landed work depends on ${name}: ${someOf(names.toReversed(), 20)}.`, {
    hint: `tiller undo ${name} --with-dependants`,
  });
}

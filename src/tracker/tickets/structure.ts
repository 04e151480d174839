import { badInput, refused } from "../../errors.js";
import { LIMITS } from "../../limits.js";
import { handleOf } from "../../reducer/names.js";
import { dependenciesOf } from "../../reducer/ticket.js";
import { countRows } from "../../store/index/listing.js";
import { heightBelow, type Step, waitingChain } from "../../store/index/reachability.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { plural, someOf } from "../../text.js";

// The rules that span tickets. Two clones can still break one together, and `doctor` then names the tickets.

export function requireNoDeadlock(snapshot: Snapshot, ticket: IndexedTicket, dependency: IndexedTicket): void {
  const what = `${handleOf(ticket)} cannot depend on ${handleOf(dependency)}`;
  refuseChain(snapshot, what, `finish ${dependency.id}`, `start ${ticket.id}`);
}

/** For a new ticket, which will start after `dependency` finishes and finish before `parent` does. */
export function requireRoomBetween(snapshot: Snapshot, parent: IndexedTicket, dependency: IndexedTicket): void {
  const what = `A child of ${handleOf(parent)} cannot depend on ${handleOf(dependency)}`;
  refuseChain(snapshot, what, `finish ${dependency.id}`, `finish ${parent.id}`);
}

/** `child` is undefined for a ticket that is being created. */
export function requireFitsUnder(snapshot: Snapshot, parent: IndexedTicket, child: IndexedTicket | undefined): void {
  if (child) {
    const what = `${handleOf(child)} cannot go under ${handleOf(parent)}`;
    refuseChain(snapshot, what, `start ${parent.id}`, `start ${child.id}`);
    refuseChain(snapshot, what, `finish ${child.id}`, `finish ${parent.id}`);
  }
  const depth =
    snapshot.ancestors(parent).length + 1 + (child ? heightBelow(snapshot, child.id, LIMITS.parentDepth) : 0);
  if (depth > LIMITS.parentDepth) {
    throw badInput("too_deep", `A ticket would have ${depth} ancestors; the limit on depth is ${LIMITS.parentDepth}.`, {
      hint: "Choose a parent nearer the top.",
    });
  }
  if (child?.status !== "closed") requireOpenParent(parent);
}

/** A deleted ticket waits for nothing, so a cycle can have formed around it meanwhile. */
export function requireRestorable(snapshot: Snapshot, ticket: IndexedTicket): void {
  const chain = waitingChain(snapshot, `start ${ticket.id}`, `finish ${ticket.id}`);
  if (!chain) return;
  const [link = []] = snapshot
    .tickets(chain)
    .flatMap((each) => dependenciesOf(each).flatMap((target) => (chain.includes(target) ? [[each.id, target]] : [])));
  // `unlink` works from either end, but its first ticket must not be a deleted one.
  const ends = link[0] === ticket.id ? link.toReversed() : link;
  const message = `${handleOf(ticket)} cannot be restored: that would make a cycle through ${someOf(chain.slice(1), 12)}.`;
  throw refused("cycle", message, { hint: `tiller ticket unlink ${ends.join(" ")}` });
}

/** An initiative or a phase opens again by itself when it gets an unfinished child. */
export function requireOpenParent(parent: IndexedTicket | undefined): void {
  if (parent?.status !== "closed" || parent.group || parent.deleted) return;
  const name = handleOf(parent);
  throw refused("closed_parent", `${name} is closed, so it cannot have an open child.`, {
    hint: parent.run ? `tiller rework ${name}` : `tiller ticket reopen ${name}`,
  });
}

/** `closing` are tickets that close in the same commit. */
export function requireNoOpenChildren(
  snapshot: Snapshot,
  ticket: IndexedTicket,
  closing: readonly string[] = [],
): void {
  const filter = { parent: ticket.id, statuses: "unfinished" } as const;
  const open = countRows(snapshot, filter) - countRows(snapshot, { ...filter, ids: closing });
  if (open === 0) return;
  throw refused("open_children", `${handleOf(ticket)} has ${plural(open, "open child", "open children")}.`, {
    hint: `tiller ticket list --parent ${handleOf(ticket)}`,
  });
}

function refuseChain(snapshot: Snapshot, what: string, from: Step, to: Step): void {
  const chain = waitingChain(snapshot, from, to);
  if (!chain) return;
  throw refused("cycle", `${what}: that would make a cycle through ${someOf(chain, 12)}.`, {
    hint: `tiller ticket deps ${chain[0]}`,
  });
}

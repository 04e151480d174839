import { contended, refused } from "../../errors.js";
import type { Draft } from "../../events/event.js";
import { randomId } from "../../events/ids.js";
import type { RunState } from "../../events/vocabulary.js";
import { liveClaim } from "../../reducer/claims.js";
import { handleOf } from "../../reducer/names.js";
import { countRows } from "../../store/index/listing.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { endClaim, holdClaim, type Lease, ownClaim, requireUnclaimedByOthers } from "../claims/lease.js";
import type { Session } from "../session.js";
import type { ClaimAnswer, ClaimOptions, TicketAnswer } from "../shapes.js";
import { blockersOf } from "../tickets/blockers.js";
import { changeTicket } from "../tickets/change.js";
import { runStateOf } from "../tickets/view.js";
import type { Turn } from "../write.js";
import { transitionDrafts } from "./transition.js";

/** The triggers that only move the run. `note` is the reason, the handoff notes, the question or the answer. */
export function triggerRun(
  session: Session,
  reference: string,
  trigger: "checkpoint" | "resolve" | "rework" | "abandon",
  note?: string,
): Promise<TicketAnswer> {
  return changeTicket(session, reference, (ticket, turn) => transitionDrafts(turn, ticket, [{ trigger, note }]));
}

/** Sets the work down with notes for whoever resumes it, and so gives up the claim. */
export function pauseRun(session: Session, reference: string, notes?: string): Promise<TicketAnswer> {
  return changeTicket(session, reference, (ticket, turn) => [
    ...transitionDrafts(turn, ticket, [{ trigger: "pause", note: notes }]),
    ...endClaim(turn, ticket),
  ]);
}

/** Picks paused work up again, under a claim, and hands over the notes that it was paused with. */
export async function resumeRun(
  session: Session,
  reference: string,
  options: ClaimOptions = {},
): Promise<ClaimAnswer & { handoff: string | null }> {
  const lease = { token: randomId(session.random), ttlMs: options.ttlMs };
  let handoff: string | null = null;
  let token = lease.token;
  const decide = (ticket: IndexedTicket, turn: Turn): Draft[] => {
    handoff = ticket.run?.entered.note ?? null;
    token = ownClaim(turn, ticket)?.token ?? lease.token;
    const claim = holdClaim(turn, ticket, lease);
    return [...transitionDrafts(turn, ticket, ["resume"]), ...claim];
  };
  const answer = await changeTicket(session, reference, decide, { confirm: "preferred", offline: options.offline });
  return { ...answer, token, handoff };
}

/**
 * Starts a run under a claim. The caller has seen to it that the plan, if there is one, is approved.
 * `from` is `approved` for a plan that earlier drafts of the same decision approve. `commit` is the code that it starts from.
 */
export function activationDrafts(
  turn: Turn,
  ticket: IndexedTicket,
  lease: Lease,
  from: RunState = runStateOf(ticket),
  commit?: string,
): Draft[] {
  const name = handleOf(ticket);
  requireUnclaimedByOthers(turn, ticket);
  if (ticket.run?.state === "active/executing" && liveClaim(ticket.claims, turn.now)) {
    throw contended("already_started", `${name} has already been started.`, { hint: `tiller show ${name}` });
  }
  if (!ticket.run && ticket.status === "blocked") {
    throw refused("blocked", `${name} is marked as blocked.`, { hint: `tiller ticket transition ${name} open` });
  }
  const state = from === "approved" && isUnhindered(turn.snapshot, ticket) ? "ready" : from;
  return [
    ...transitionDrafts(turn, ticket, [{ trigger: "activate", commit }], state),
    ...holdClaim(turn, ticket, lease),
  ];
}

function isUnhindered(snapshot: Snapshot, ticket: IndexedTicket): boolean {
  return (
    blockersOf(snapshot, ticket).length === 0 &&
    countRows(snapshot, { parent: ticket.id, statuses: "unfinished" }) === 0
  );
}

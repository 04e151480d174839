import { type DataOf, type Draft, draft } from "../../events/event.js";
import type { CheckResult } from "../../events/run-events.js";
import type { RunState } from "../../events/vocabulary.js";
import { type Attempt, isFailure } from "../../reducer/attempts.js";
import { liveClaim } from "../../reducer/claims.js";
import { handleOf } from "../../reducer/names.js";
import { countRows } from "../../store/index/listing.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { takeClaim } from "../claims/lease.js";
import { type Step, transitionDrafts } from "../runs/transition.js";
import { runStateOf } from "../tickets/view.js";
import type { Turn } from "../write.js";

export type AttemptStart = Omit<DataOf<"attempt.started">, "assignee">;

/** How an attempt ended, with the evidence. */
export interface Conclusion extends Omit<DataOf<"attempt.finished">, "attempt" | "launch" | "position"> {
  checks?: { commit: string; results: CheckResult[] } | undefined;
}

const NOTE_LENGTH = 2000;

/** Claims the item, sets its run going and records the attempt, as one decision. */
export function startDrafts(turn: Turn, ticket: IndexedTicket, start: AttemptStart): Draft[] {
  const exact = { ...turn, token: start.claim };
  return [
    draft("attempt.started", ticket, { ...start, assignee: ticket.assignee ?? undefined }),
    ...transitionDrafts(exact, ticket, toExecuting(runStateOf(ticket))),
    ...takeClaim(exact, ticket, { token: start.claim }),
  ];
}

/** The name under which an attempt's agent acts, should it call `tiller` itself. */
export function agentActor({ agent, attempt }: Pick<Attempt, "agent" | "attempt">): string {
  return `${agent}-${attempt}`;
}

/** Why an attempt's result may no longer land, if something has come between. */
export function interference(turn: Pick<Turn, "now">, ticket: IndexedTicket, attempt: Attempt): string | undefined {
  const name = handleOf(ticket);
  const { run, claims, assignee } = ticket;
  const holder = liveClaim(claims, turn.now);
  if (ticket.deleted) return `${name} was deleted during the attempt.`;
  if (run?.state === "abandoned") return `${name} was abandoned during the attempt.`;
  if (holder && holder.token !== attempt.claim) return `${holder.actor} took ${name} over during the attempt.`;
  if (assignee !== null && assignee !== attempt.assignee) return `${name} was reassigned to ${assignee}.`;
  if (run?.attempts.at(-1)?.attempt !== attempt.attempt) return `A later attempt at ${name} has begun.`;
  // An agent that declares itself complete has changed nothing: its work is checked like any other.
  if (run.entered.actor === agentActor(attempt)) return undefined;
  if (run.state !== "active/executing") return `${run.entered.actor} moved ${name} to ${run.state} during the attempt.`;
  return claims.standing.some(({ token }) => token === attempt.claim)
    ? undefined
    : `The claim on ${name} was released.`;
}

/** Records the end, moves the run to match, and gives the claim back. A run that is another's by now is left alone. */
export function finishDrafts(
  turn: Turn,
  ticket: IndexedTicket,
  attempt: Attempt,
  { checks, ...end }: Conclusion & { launch: string; position: number },
): Draft[] {
  const drafts = [draft("attempt.finished", ticket, { ...end, attempt: attempt.attempt })];
  if (!interference(turn, ticket, attempt)) {
    const state = runStateOf(ticket);
    const hasOpenChildren = countRows(turn.snapshot, { parent: ticket.id, statuses: "unfinished" }) > 0;
    const steps = [...toExecuting(state), ...stepsAfter(end, hasOpenChildren)];
    if (checks) drafts.push(draft("checks.recorded", ticket, checks));
    drafts.push(...transitionDrafts({ ...turn, token: attempt.claim }, ticket, steps));
  }
  const holder = liveClaim(ticket.claims, turn.now) ?? ticket.claims.standing[0];
  const stillHeld = holder?.token === attempt.claim && !drafts.some(({ type }) => type === "claim.released");
  return stillHeld ? [...drafts, draft("claim.released", ticket, { token: attempt.claim })] : drafts;
}

function stepsAfter({ outcome, detail, commit, unverified }: Conclusion, hasOpenChildren: boolean): Step[] {
  const note = detail?.slice(0, NOTE_LENGTH);
  if (outcome === "landed") {
    // The state machine has no way round `pass`, and the log must not show a pass that did not happen.
    const pass: Step = unverified
      ? { trigger: "pass", override: true, note: "Unverified: it has no automated check and no gate." }
      : "pass";
    return hasOpenChildren ? ["verify", pass] : ["verify", pass, { trigger: "complete", commit }];
  }
  if (outcome === "stuck" || outcome === "needs_approval") return [{ trigger: "checkpoint", note: detail }];
  return isFailure(outcome) ? ["verify", { trigger: "fail", note }] : [{ trigger: "pause", note: note ?? outcome }];
}

/** The way from any state in which work can go on to `active/executing`. */
export function toExecuting(state: RunState): Step[] {
  if (state === "active/executing") return [];
  if (state === "active/paused") return ["resume"];
  if (state === "active/checkpoint") return ["resolve"];
  return state === "complete" || state.startsWith("verifying/") ? ["rework"] : ["activate"];
}

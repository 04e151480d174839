import type { DataOf } from "../events/event.js";
import type { CheckResult } from "../events/run-events.js";
import type { RunState } from "../events/vocabulary.js";
import type { Attempt } from "../reducer/attempts.js";
import { liveClaim } from "../reducer/claims.js";
import { handleOf } from "../reducer/names.js";
import type { Step } from "../reducer/run-machine.js";
import type { Ticket } from "../reducer/ticket.js";
import { closerOf, type HoldRules, holdOf, type ScopeTicket } from "./holds.js";
import { failureCount, isFailure, OUTCOMES } from "./outcomes.js";
import type { FollowUp } from "./protocol.js";

// People and other clones write to the tracker too, so these rules are applied to the ticket at the moment of writing.

/** How an attempt ended, with the evidence. `spared` is a request, which `recordOf` grants a few times. */
export interface Conclusion extends Omit<DataOf<"attempt.finished">, "attempt" | "launch" | "position" | "follow_ups"> {
  followUps?: FollowUp[] | undefined;
  checks?: { commit: string; results: CheckResult[] } | undefined;
}

/** The wish to start an attempt, and the picture of the ticket that it rests on. */
export interface ClaimRequest {
  ticket: string;
  agent: string;
  /** The attempt whose work waits to land. It starts again, with no agent. */
  resumes?: string | undefined;
  isBaseRed: boolean;
  knownAttempts: number;
  planHash: string | undefined;
}

const NOTE_LENGTH = 2000;
/** Beyond this, even failures that are not the item's own count, or a launch might never end. */
const MOST_SPARED = 3;

export const LAUNCHER_GONE: Conclusion = {
  outcome: "lost",
  detail: "Its launcher went away, and its claim expired.",
  spared: true,
};

export function attemptsOf({ run }: Ticket): Attempt[] {
  return run?.attempts ?? [];
}

/** The name under which an attempt's agent acts, should it call `tiller` itself. */
export function agentActor({ agent, attempt }: Pick<Attempt, "agent" | "attempt">): string {
  return `${agent}-${attempt}`;
}

export function mayClaim(ticket: ScopeTicket, request: ClaimRequest, rules: HoldRules): boolean {
  const attempts = attemptsOf(ticket);
  const isAsSeen = attempts.length === request.knownAttempts && ticket.plan?.hash === request.planHash;
  const wasSentBack = request.resumes !== undefined && attempts.at(-1)?.forgiven === true;
  return isAsSeen && !wasSentBack && !ticket.deleted && !ticket.finished && !holdOf(ticket, rules);
}

/** Why an attempt's result may no longer land, if something has come between. */
export function interference(ticket: Ticket, attempt: Attempt, now: Date): string | undefined {
  const name = handleOf(ticket);
  const { run, claims, assignee } = ticket;
  const holder = liveClaim(claims, now);
  if (ticket.deleted) return `${name} was deleted during the attempt.`;
  if (run?.state === "abandoned") return `${name} was abandoned during the attempt.`;
  if (closerOf(ticket)) return `${closerOf(ticket)} closed ${name} in another clone.`;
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

export interface Circumstances {
  now: Date;
  maxAttempts: number;
  hasOpenChildren: boolean;
}

/** The end to record for an attempt, and the steps that its run takes. A run that is another's by now takes none. */
export function recordOf(
  ticket: Ticket,
  attempt: Attempt,
  conclusion: Conclusion,
  { now, maxAttempts, hasOpenChildren }: Circumstances,
): { end: Conclusion; steps: Step[] } {
  const state = ticket.run?.state ?? "approved";
  const objection = interference(ticket, attempt, now);
  if (objection && conclusion.outcome !== "landed") {
    return { end: { ...conclusion, outcome: "refused", detail: objection, spared: undefined }, steps: [] };
  }
  // Work that is on the target completes its run, whoever has it by now. Left open, it would be done a second time.
  if (objection && (ticket.deleted || state === "abandoned" || state === "complete"))
    return { end: conclusion, steps: [] };

  const attempts = attemptsOf(ticket);
  const timesSpared = attempts.filter(({ end, forgiven }) => end?.spared && !forgiven).length;
  const spared = conclusion.spared === true && timesSpared < MOST_SPARED;
  const exhausted = isFailure(conclusion.outcome) && !spared && failureCount(attempts) + 1 >= maxAttempts;
  return {
    end: { ...conclusion, spared: spared || undefined, exhausted: exhausted || undefined },
    steps: [...toExecuting(state), ...stepsAfter(conclusion, attempt.attempt, hasOpenChildren)],
  };
}

function stepsAfter(
  { outcome, detail, commit, unverified }: Conclusion,
  attempt: string,
  hasOpenChildren: boolean,
): Step[] {
  const note = detail?.slice(0, NOTE_LENGTH);
  switch (OUTCOMES[outcome].run) {
    case "complete": {
      // The state machine has no way round `pass`, and the log must not show a pass that did not happen.
      const pass: Step = unverified
        ? { trigger: "pass", override: true, note: "Unverified: it has no automated check and no gate." }
        : "pass";
      return hasOpenChildren ? ["verify", pass] : ["verify", pass, { trigger: "complete", commit, attempt }];
    }
    case "checkpoint":
      return [{ trigger: "checkpoint", note: detail, attempt }];
    case "fail":
      return ["verify", { trigger: "fail", note, attempt }];
    case "pause":
      return [{ trigger: "pause", note: note ?? outcome, attempt }];
  }
}

/** The way from any state in which work can go on to `active/executing`. */
export function toExecuting(state: RunState): Step[] {
  if (state === "active/executing") return [];
  if (state === "active/paused") return ["resume"];
  if (state === "active/checkpoint") return ["resolve"];
  return state === "complete" || state.startsWith("verifying/") ? ["rework"] : ["activate"];
}

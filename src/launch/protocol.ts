import type { KeelsonError } from "../errors.js";
import type { DataOf } from "../events/event.js";
import type { AttemptOutcome, Proof, Times } from "../events/launch-events.js";
import type { CheckResult } from "../events/run-events.js";
import type { Attempt } from "../reducer/attempts.js";
import type { LaunchKey, ScopePlan, ScopeTicket } from "./holds.js";
import type { LandedPlan } from "./kept-plans.js";
import type { Symptom } from "./pacing.js";
import type { ClaimRequest, Conclusion } from "./recording.js";

// All that passes between the core and the world: the effects that it asks for, and the inputs that it is given.

/** How a scope is to be launched. */
export interface Rules {
  branch: string;
  /** The branch that the target came from, whose new commits it takes in. */
  follows: string | undefined;
  barrier: boolean;
  batch: number;
  hasReviewer: boolean;
  /** There is a `setup` or a gate to try on the base. */
  triesBase: boolean;
  stopsOnRedBase: boolean;
  keepPassing: "off" | "warn" | "enforce";
  /** It is a service's, so it also starts what is added while it runs. */
  takesNewWork: boolean;
  budgetUsd: number | undefined;
  /** The launches that ran to completion. What they spent counts against no later budget. */
  completed: ReadonlySet<string>;
}

/** What an item's approved plan file and the config ask for. Events cannot change it. */
export interface Terms {
  planHash: string | undefined;
  /** The first choice and its fallbacks: at first, and then after each failure of the work. The last list stays. */
  agents: readonly (readonly string[])[];
  /** Undefined for a plain ticket. `canProve`: it has an automated check that is not also a gate. */
  plan: (Omit<LandedPlan, "broken"> & { canProve: boolean }) | undefined;
  needsPerson: boolean;
  manualChecks: readonly string[];
  /** It has no automated check and no gate. */
  isUnverified: boolean;
}

/** The tracker, and what this clone's disk adds to it. */
export interface Picture {
  plan: ScopePlan;
  /** For each unfinished item whose plan is approved: its terms, or why it cannot start. */
  terms: ReadonlyMap<string, Terms | { problem: string; hint: string }>;
  /** The ended attempts whose agent's delivery is on disk. */
  delivered: ReadonlySet<string>;
  /** What a launcher that died left unrecorded. With `landed`, it had moved the target already. */
  orphans: readonly { ticket: string; attempt: Attempt; landed?: Conclusion | undefined }[];
  /** The finished items whose work is not on the target. */
  missing: readonly string[];
  /** The items that were deleted while this launcher had an attempt at them. */
  deleted: readonly string[];
  /** Those under the scope's top ticket, by id. */
  landedPlans: ReadonlyMap<string, LandedPlan>;
}

export interface Usage {
  /** Cached input is included. */
  inputTokens: number;
  outputTokens: number;
  /** Null until the agent reports a cost, which some never do. */
  costUsd: number | null;
}

type AgentOutcome =
  "agent_failed" | "timeout" | "stalled" | "lost" | "stuck" | "rate_limited" | "infrastructure" | "stopped";

/** Work that an agent noticed and left for later. */
export interface FollowUp {
  title: string;
  description?: string | undefined;
  type?: "task" | "bug" | "story" | undefined;
}

export interface AgentResult {
  /** `delivered` only means that the agent ended normally. Nothing has been checked yet. */
  ending: "delivered" | Extract<AttemptOutcome, AgentOutcome>;
  detail?: string | undefined;
  summary?: string | undefined;
  commitMessage?: string | undefined;
  followUps?: FollowUp[] | undefined;
  /** It started from an earlier attempt's work. */
  isCarried?: boolean | undefined;
  /** It was stopped for a message, and the next attempt is to go on from its work. */
  isUnfinished?: boolean | undefined;
  /** The ids of the messages that it was given. A plan's own script is given none. */
  told?: string[] | undefined;
  isScript?: boolean | undefined;
  /** All that the agent left, as a commit in the launcher's clone. */
  work?: string | undefined;
  /** Only for an agent that calls a model. */
  usage?: Usage | undefined;
  /** Its conversation, and the worktree by which it files that. */
  session?: string | undefined;
  folder?: string | undefined;
  /** When a rate limit lifts, in epoch milliseconds. */
  resetsAt?: number | undefined;
  /** A fault that other attempts would meet too. `fatal` stops the launch at once, and several `likely` in a row do. */
  systemic?: "fatal" | "likely" | undefined;
  /** It was lost through no act of the agent's: its machine went down, say. */
  isBlameless?: boolean | undefined;
  worker?: string | undefined;
  agent?: string | undefined;
  agentMs?: number | undefined;
  setupMs?: number | undefined;
}

/** An item's own change as one commit, made as the user's git would make it. */
export interface Change {
  commit: string;
  /** The same without its SUMMARY.md, if it has one. */
  withoutSummary?: string | undefined;
  files: string[];
  warnings: string[];
}

/** Why an attempt cannot go on. */
export type Setback = Pick<Conclusion, "outcome" | "detail" | "spared"> & { symptom?: Symptom };

/** What became of a change that was put on top of the ones before it. */
export type Placement =
  | { commit: string }
  /** It conflicts with the target's tip itself. `landings` tell what came into those files, and why. */
  | { conflicts: string[]; landings: string }
  /** It conflicts only with a change before it, which may yet fail. */
  | { isBlocked: true }
  /** The git of a launcher that was killed has landed the item after all: this attempt, or an earlier one. */
  | { landedAs: string; attempt: string };

/** A check that was not run has no result, so a list is cut short only by a failure. */
export interface CheckReport {
  /** Set if `setup` failed. Nothing else was run then. */
  setup?: CheckResult | undefined;
  /** Each item's own checks, and those of the landed plans that were run again, by ticket. */
  own: Readonly<Record<string, CheckResult[]>>;
  gates: CheckResult[];
  setupMs: number;
  checksMs: number;
}

export interface Review {
  /** Without one, `setback` says why. */
  verdict?: NonNullable<Conclusion["review"]> | undefined;
  setback?: Setback | undefined;
  usage?: Usage | undefined;
  ms: number;
}

export type LaunchEnd = Omit<DataOf<"launch.finished">, "position">;

export interface Landing {
  ticket: string;
  attempt: Attempt;
  conclusion: Conclusion;
}

/** A landed plan whose checks must pass too, but for those that fail already. */
export interface Rerun {
  ticket: string;
  except: readonly string[];
}

/** Each is answered by the input that its comment names, or by `failed`. */
export type Effect =
  /** `looked`. */
  | { kind: "look" }
  /** `claimed`. One write takes them all. */
  | { kind: "claim"; requests: ClaimRequest[]; base: string }
  /** `agent_ended`. */
  | {
      kind: "run_agent";
      ticket: string;
      attempt: Attempt;
      budgetUsd: number | undefined;
      redGates: CheckResult[];
      beside: string[];
    }
  /** `agent_ended`, for an agent that was started earlier. */
  | { kind: "collect"; ticket: string; attempt: Attempt }
  /** `committed`. */
  | { kind: "commit"; ticket: string; attempt: Attempt; result: AgentResult }
  /** `reviewed`. `commit` is the change as it stands in a stack that has passed. */
  | {
      kind: "review";
      ticket: string;
      attempt: Attempt;
      change: string;
      commit: string;
      summary: string | undefined;
      proof: Proof | undefined;
    }
  /** Hastens the answer to whichever of the last four is under way for the ticket. */
  | { kind: "stop_attempt"; ticket: string }
  /** `merged`. It merges the followed branch into the tip, and moves nothing. */
  | { kind: "merge"; tip: string }
  /** `stacked`. */
  | { kind: "stack"; base: string; changes: { ticket: string; attempt: string; commit: string }[] }
  /** `checked`. With `isFresh`, an earlier pass on the same tree does not count. */
  | { kind: "check"; commit: string; tickets: string[]; reruns: Rerun[]; isFresh: boolean }
  /** `proved`. It runs these plans' own checks on a commit that lacks their work. */
  | { kind: "prove"; commit: string; tickets: string[] }
  /** `rechecked`. It runs landed plans' checks, finds the commit that broke each that fails, and records what is new. */
  | { kind: "recheck"; commit: string; tickets: string[] }
  /** Hastens the answer to whichever of the last three is under way. */
  | { kind: "cancel_check" }
  /** `confirmed`. It asks the tracker, and its remote, what has become of these tickets. */
  | { kind: "confirm"; tickets: string[] }
  /** `moved`. It is a compare-and-swap. */
  | { kind: "move"; from: string; to: string; landings: Landing[] }
  /** `recorded`. */
  | ({ kind: "record" } & Landing)
  /** `written`. `grant` gives an item its attempts back. */
  | { kind: "grant" | "close_parent"; ticket: string }
  /** No answer. It renews the leases that are running low. */
  | { kind: "renew"; tickets: string[] }
  | { kind: "note"; message: string }
  /** The scope's last effect. */
  | { kind: "end"; end: LaunchEnd; error: KeelsonError | undefined };

export type ScopeInput =
  /** `answers` is the tip that it saw, if the core had asked for it. */
  | { kind: "looked"; picture: Picture; answers?: string | undefined }
  | { kind: "target_seen"; tip: string }
  /** A ticket is left out if it could not be claimed. */
  | { kind: "claimed"; requested: string[]; tickets: ScopeTicket[] }
  | { kind: "spent"; ticket: string; costUsd: number }
  /** No result: its launcher died before the agent began. */
  | { kind: "agent_ended"; ticket: ScopeTicket; result: AgentResult | undefined }
  /** `times` are what the hooks took, if there are any. */
  | { kind: "committed"; ticket: string; answer: Change | Setback; times?: Times | undefined }
  | { kind: "reviewed"; ticket: string; review: Review }
  /** Neither key: the target has all of that branch. */
  | { kind: "merged"; commit?: string | undefined; conflicts?: string[] | undefined }
  | { kind: "stacked"; placements: Placement[] }
  /** No report: it was cancelled. */
  | { kind: "checked"; report: CheckReport | undefined }
  /** `failing` are the plans of which a check failed. */
  | { kind: "proved"; failing: string[]; times: Times }
  /** The names of the checks that fail, by ticket. */
  | { kind: "rechecked"; failing: Readonly<Record<string, string[]>>; times: Times }
  | { kind: "confirmed"; tickets: ScopeTicket[] }
  /** `stale`: the target was no longer where expected. `tickets` are those that are `obstructed`, if not all. */
  | { kind: "moved"; result: "done" | "stale" | "busy" | "obstructed"; detail?: string; tickets?: string[] }
  | { kind: "recorded" | "written"; ticket: ScopeTicket }
  | { kind: "stop_requested"; ticket?: string }
  | { kind: "failed"; effect: Effect; error: KeelsonError };

export type Input = { now: number } & (
  | {
      kind: "opened";
      scope: string;
      launch: LaunchKey;
      rules: Rules;
      tip: string;
      picture: Picture;
      isStopping?: boolean;
    }
  /** Time has passed. `jobs` follows the size of a fleet, and is 0 while the machine is short of memory or disk. */
  | { kind: "tick"; jobs: number }
  /** A service has waited long enough after a fault that kept every attempt from running. */
  | { kind: "try_again" }
  | (ScopeInput & { scope: string })
);

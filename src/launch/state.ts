import type { KeelsonError } from "../errors.js";
import type { Times } from "../events/launch-events.js";
import type { CheckResult } from "../events/run-events.js";
import { conclusionOf, enter, type LiveAttempt } from "./attempt.js";
import type { Hold, LaunchKey, ScopeTicket } from "./holds.js";
import { afterSymptom, freeAt, NO_PAUSE, type Pacing, type Symptom } from "./pacing.js";
import type { CheckReport, Effect, Input, Picture, Rules } from "./protocol.js";
import type { Conclusion } from "./recording.js";

/** All that the launcher knows. Each scope has its own target, and they share the jobs and the right to run gates. */
export interface State {
  jobs: number;
  pacing: Pacing;
  scopes: readonly Scope[];
  /** The source of places in line and of numbers for groups of suspects. */
  counter: number;
}

/** Changes as commits, each on top of the one before. A merge of the followed branch has a `top` and no entries. */
export interface Stack {
  base: string;
  entries: readonly { ticket: string; commit: string }[];
  top: string;
}

/** It keeps its own results, because a change in it may since have failed in another stack. */
export type PassedStack = Stack & Pick<CheckReport, "own" | "gates">;

/** The one thing that a scope is preparing or checking. */
export type Trial = { isCancelled?: boolean } & (
  | { kind: "merging"; tip: string }
  /** `tickets` are on trial. Those in `carried` have passed already, and lie under them. */
  | { kind: "stacking"; base: string; carried: string[]; tickets: string[] }
  | { kind: "proving"; tickets: string[] }
  | { kind: "rechecking"; tip: string; tickets: readonly string[] }
  | { kind: "checking"; purpose: "base" | "follow" | "items"; stack: Stack; tickets: string[] }
);

export interface Scope extends Omit<Picture, "orphans" | "missing" | "deleted"> {
  id: string;
  launch: LaunchKey;
  rules: Rules;
  attempts: Map<string, LiveAttempt>;
  /** Holds that no event records. */
  setAside: ReadonlyMap<string, Hold>;
  /** Tickets that wait for the tracker to move: their claim was declined, or a write to them is under way. */
  pending: ReadonlySet<string>;
  writes: number;
  /** `fresh`: nothing has happened since the last picture was asked for and taken. */
  look: "asked" | "fresh" | "aging";
  /** Someone else has moved the target, so what is on it must be looked at before more is built on it. */
  mustLook: boolean;

  tip: string;
  /** The gates that failed when the tip was last tried alone, and which tip that was. */
  base: { tip: string; red: CheckResult[] } | undefined;
  mustFollow: boolean;
  trial: Trial | undefined;
  /** Stacks that passed. One lands as soon as all of it that is left is approved. */
  passed: readonly PassedStack[];
  /** The move that is being confirmed or made. */
  move: { stack: PassedStack; isSent: boolean } | undefined;
  busy: { since: number; retryAt: number } | undefined;
  /** The last item that failed a gate alone, if nothing has passed since. */
  lastBlamed: string | undefined;
  /** When it last began a trial, by the counter. The scope that has waited longest goes next. */
  lastTrial: number;

  /** The landed plans whose checks are to run again, and the checks that failed when others last did. */
  toRecheck: readonly string[];
  rechecked: { tip: string; failing: ReadonlyMap<string, readonly string[]> };
  finalRecheckAt: string | undefined;

  isStopping: boolean;
  /** Why nothing more will start. */
  halt: { reason: string; error?: KeelsonError } | undefined;
  isOverBudget: boolean;
  pausedUntil: number | undefined;
  renewAt: number;
  warnings: readonly string[];
  times: Times;
}

export function initialState(jobs: number): State {
  return { jobs, pacing: NO_PAUSE, scopes: [], counter: 0 };
}

export function newScope({
  scope: id,
  launch,
  rules,
  tip,
  picture,
  isStopping = false,
  now,
}: Extract<Input, { kind: "opened" }>): Scope {
  const { plan, terms, delivered, landedPlans } = picture;
  return {
    id,
    launch,
    rules,
    plan,
    terms,
    delivered,
    landedPlans,
    attempts: new Map(),
    setAside: new Map(),
    pending: new Set(),
    writes: 0,
    look: "fresh",
    mustLook: false,
    tip,
    base: undefined,
    mustFollow: rules.follows !== undefined,
    trial: undefined,
    passed: [],
    move: undefined,
    busy: undefined,
    lastBlamed: undefined,
    lastTrial: 0,
    toRecheck: [],
    rechecked: { tip, failing: new Map() },
    finalRecheckAt: undefined,
    isStopping,
    halt: undefined,
    isOverBudget: false,
    pausedUntil: undefined,
    renewAt: now,
    warnings: [],
    times: {},
  };
}

/** One scope during one decision. `state` and `scope` are that decision's own copies, so it may change them. */
export interface Turn {
  state: State;
  scope: Scope;
  now: number;
  emit(effect: Effect): void;
}

export function copyOf(state: State): State {
  const scopes = state.scopes.map((scope) => {
    const attempts = new Map<string, LiveAttempt>();
    for (const [ticket, attempt] of scope.attempts) attempts.set(ticket, { ...attempt });
    return { ...scope, attempts };
  });
  return { ...state, scopes };
}

export function updateTicket(scope: Scope, ticket: ScopeTicket): void {
  scope.plan = { ...scope.plan, tickets: new Map(scope.plan.tickets).set(ticket.id, ticket) };
}

export function setAside(scope: Scope, ticket: string, hold: Hold): void {
  scope.setAside = new Map(scope.setAside).set(ticket, hold);
}

/** Says it now, and again in the report. */
export function warn({ scope, emit }: Turn, message: string): void {
  if (scope.warnings.includes(message)) return;
  scope.warnings = [...scope.warnings, message];
  emit({ kind: "note", message });
}

/** Ends an attempt. It stays in the scope, holding its files, until its end is on record. */
export function conclude(
  turn: Turn,
  attempt: LiveAttempt,
  { symptom, ...ending }: Conclusion & { symptom?: Symptom },
): void {
  const { state, now, emit } = turn;
  state.pacing = afterSymptom(state.pacing, symptom ?? {}, now);
  const resets_at = symptom?.rateLimit && new Date(freeAt(state.pacing, symptom.rateLimit.agent)).toISOString();
  enter(attempt, "ended");
  emit({ kind: "record", ...keyOf(attempt), conclusion: { ...conclusionOf(attempt, ending, now), resets_at } });
}

/** How effects name an attempt. Only one whose claim is on record has any. */
export function keyOf({ ticket, record }: LiveAttempt): {
  ticket: string;
  attempt: NonNullable<LiveAttempt["record"]>;
} {
  if (!record) throw new Error(`The attempt at ${ticket} is not on record.`);
  return { ticket, attempt: record };
}

export function withAttempt({ scope }: Turn, ticket: string, act: (attempt: LiveAttempt) => unknown): void {
  const attempt = scope.attempts.get(ticket);
  if (attempt) act(attempt);
}

import { onProved, onRechecked, wantFinalRecheck } from "./evidence.js";
import { onFailed } from "./failures.js";
import { endOf, tidyTickets } from "./finishing.js";
import {
  isFollowing,
  landWhatHasPassed,
  onConfirmed,
  onMerged,
  onMoved,
  onStacked,
  onTargetSeen,
  startSpareTrial,
  startTrial,
} from "./landing.js";
import { onAgentEnded, onClaimed, onCommitted, onLooked, onRecorded, onStopRequested } from "./lifecycle.js";
import { paused } from "./pacing.js";
import type { Effect, Input, Picture, ScopeInput } from "./protocol.js";
import { attemptsOf } from "./recording.js";
import { isHalted, startItems, urgencyOf, wantsJob } from "./starting.js";
import { copyOf, newScope, type Scope, type State, type Turn, updateTicket, withAttempt } from "./state.js";
import { onChecked, onReviewed } from "./verdicts.js";

export interface Decision {
  state: State;
  effects: { scope: string; effect: Effect }[];
}

/** How often the tracker is asked to renew leases. It does so only for one that is running low. */
const RENEW_EVERY_MS = 5 * 60_000;

/** The launcher's whole policy. It changes neither argument, and recovery after a kill is the same function. */
export function decide(before: State, input: Input): Decision {
  const state = copyOf(before);
  const effects: Decision["effects"] = [];
  const turnOf = (scope: Scope): Turn => ({
    state,
    scope,
    now: input.now,
    emit: (effect) => void effects.push({ scope: scope.id, effect }),
  });
  if (input.kind === "tick") state.jobs = input.jobs;
  else if (input.kind === "try_again") state.pacing = { ...state.pacing, tripped: undefined, faults: 0 };
  else if (input.kind === "opened") open(turnOf(newScope(input)), input.picture);
  else {
    const scope = state.scopes.find(({ id }) => id === input.scope);
    if (scope) takeIn(turnOf(scope), input.kind, input);
  }
  const isQuiet = input.kind === "spent" || (input.kind === "tick" && before.jobs === input.jobs);
  const turns = state.scopes.map(turnOf);
  turns.forEach(renewLeases);
  if (!isQuiet || turns.some(isDue)) advance(turns);
  return { state, effects };
}

function open(turn: Turn, picture: Picture): void {
  const { state, scope } = turn;
  state.scopes = [...state.scopes, scope];
  for (const { agent, end } of [...scope.plan.tickets.values()].flatMap(attemptsOf)) {
    if (end?.resets_at && end.launch === scope.launch.id)
      state.pacing = paused(state.pacing, agent, Date.parse(end.resets_at));
  }
  onLooked(turn, picture);
}

type InputOf<K> = ScopeInput & { kind: K };

const INPUTS: { [K in ScopeInput["kind"]]: (turn: Turn, input: InputOf<K>) => void } = {
  looked(turn, { picture, answers }): void {
    if (answers !== undefined) turn.scope.look = "fresh";
    if (answers === turn.scope.tip) turn.scope.mustLook = false;
    onLooked(turn, picture);
  },
  target_seen: (turn, { tip }) => onTargetSeen(turn, tip),
  claimed: (turn, { requested, tickets }) => onClaimed(turn, requested, tickets),
  spent: (turn, { ticket, costUsd }) => withAttempt(turn, ticket, (attempt) => Object.assign(attempt, { costUsd })),
  agent_ended: (turn, { ticket, result }) =>
    withAttempt(turn, ticket.id, (attempt) => onAgentEnded(turn, attempt, ticket, result)),
  committed: (turn, { ticket, answer, times }) =>
    withAttempt(turn, ticket, (attempt) => onCommitted(turn, attempt, answer, times)),
  reviewed: (turn, { ticket, review }) => withAttempt(turn, ticket, (attempt) => onReviewed(turn, attempt, review)),
  merged: onMerged,
  stacked: (turn, { placements }) => onStacked(turn, placements),
  checked: (turn, { report }) => onChecked(turn, report),
  proved: onProved,
  rechecked: onRechecked,
  confirmed: (turn, { tickets }) => onConfirmed(turn, tickets),
  moved: onMoved,
  recorded: (turn, { ticket }) => withAttempt(turn, ticket.id, (attempt) => onRecorded(turn, attempt, ticket)),
  written({ scope }, { ticket }): void {
    scope.writes--;
    updateTicket(scope, ticket);
  },
  stop_requested: (turn, { ticket }) => onStopRequested(turn, ticket),
  failed: (turn, { effect, error }) => onFailed(turn, effect.kind, effect, error),
};

function takeIn<K extends ScopeInput["kind"]>(turn: Turn, kind: K, input: InputOf<K>): void {
  if (turn.scope.look === "fresh") turn.scope.look = "aging";
  INPUTS[kind](turn, input);
}

function renewLeases({ scope, now, emit }: Turn): void {
  if (now < scope.renewAt) return;
  scope.renewAt = now + RENEW_EVERY_MS;
  const tickets = [...scope.attempts.values()].filter(({ record, stage }) => record && stage !== "ended");
  if (tickets.length > 0) emit({ kind: "renew", tickets: tickets.map(({ ticket }) => ticket) });
}

function isDue({ scope, now }: Turn): boolean {
  return [scope.pausedUntil, scope.busy?.retryAt].some((time) => time !== undefined && now >= time);
}

/** Does whatever has become possible. Jobs go to the most urgent scope, and the right to run checks goes round. */
function advance(turns: readonly Turn[]): void {
  const inOrder = (rank: (scope: Scope) => number): readonly Turn[] =>
    turns.length > 1 ? turns.toSorted((a, b) => rank(a.scope) - rank(b.scope) || 0) : turns;
  const wantBase = new Set<Turn>();
  for (const turn of inOrder(urgencyOf)) {
    landWhatHasPassed(turn);
    if (!turn.scope.halt?.error && !turn.scope.isStopping) tidyTickets(turn);
    if (startItems(turn)) wantBase.add(turn);
  }
  const inLine = inOrder(({ lastTrial }) => lastTrial);
  for (const turn of inLine) startTrial(turn, wantBase.has(turn));
  for (const turn of inLine) lookOrEnd(turn, wantBase.has(turn));
  for (const turn of inLine) startSpareTrial(turn);
}

function lookOrEnd(turn: Turn, wantsBase: boolean): void {
  const { state, scope, emit } = turn;
  if (scope.look === "asked") return;
  const goesOn = !isHalted(state, scope);
  const isAtWork = scope.attempts.size > 0 || scope.trial || scope.move || scope.writes > 0 || isFollowing(scope);
  const isIdle = !isAtWork && !(goesOn && (wantsBase || scope.pausedUntil !== undefined || wantsJob(turn)));
  // What others have written since the last look may still give it work.
  if (scope.mustLook || (isIdle && goesOn && scope.look !== "fresh")) {
    scope.look = "asked";
    emit({ kind: "look" });
    return;
  }
  if (!isIdle) return;
  if (goesOn) wantFinalRecheck(scope);
  if (scope.toRecheck.length > 0 && !scope.isStopping) return;
  scope.toRecheck = [];
  state.scopes = state.scopes.filter((other) => other !== scope);
  emit({ kind: "end", end: endOf(turn), error: scope.halt?.error });
}

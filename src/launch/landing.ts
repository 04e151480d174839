import { handleOf } from "../reducer/names.js";
import { someOf } from "../text.js";
import { awaitsPerson, conclusionOf, enter, type LiveAttempt } from "./attempt.js";
import { isProofInTheWay, needsProof, noteLanded, onProved, rerunsFor, startProof, startRecheck } from "./evidence.js";
import type { ScopeTicket } from "./holds.js";
import { hasUnheard, UNHEARD } from "./messages.js";
import type { Placement, ScopeInput } from "./protocol.js";
import { type Conclusion, interference } from "./recording.js";
import {
  conclude,
  keyOf,
  type PassedStack,
  type Scope,
  type Stack,
  type Trial,
  type Turn,
  updateTicket,
  warn,
} from "./state.js";

// Which changes to try together, on which tip, and when the target moves. `verdicts.ts` says what a result means.

const BUSY_RETRY_MS = 1000;
const BUSY_PATIENCE_MS = 60_000;
/** How often to check again because someone else moved the target meanwhile. */
const MOST_RESTARTS = 10;

/** What is left of a stack, as seen from the tip. Undefined if the tip or one of its attempts has gone another way. */
function restOf<T extends Stack>(scope: Scope, stack: T): T | undefined {
  const landed = stack.entries.findIndex(({ commit }) => commit === scope.tip) + 1;
  if (scope.tip === stack.top || (landed === 0 && stack.base !== scope.tip)) return undefined;
  const entries = stack.entries.slice(landed);
  const isLive = entries.every(({ ticket }) => isInLine(scope.attempts.get(ticket)));
  return isLive ? { ...stack, base: scope.tip, entries } : undefined;
}

function isInLine(attempt: LiveAttempt | undefined): attempt is LiveAttempt {
  return attempt !== undefined && ["committed", "checked", "approved", "landing"].includes(attempt.stage);
}

export function attemptsAt(scope: Scope, tickets: readonly string[]): LiveAttempt[] {
  return tickets.map((ticket) => scope.attempts.get(ticket)).filter(isInLine);
}

/** Those that a trial may end. One that is landing has passed in another stack, and only its move can end it. */
export function attemptsAtStake(scope: Scope, tickets: readonly string[] = [...scope.attempts.keys()]): LiveAttempt[] {
  return attemptsAt(scope, tickets).filter(({ stage }) => stage !== "landing");
}

function ticketsOf({ entries }: Stack): string[] {
  return entries.map(({ ticket }) => ticket);
}

/** Forgets the stacks that can no longer land, and moves the target to the longest that can. */
export function landWhatHasPassed({ scope, now, emit }: Turn): void {
  const { trial } = scope;
  scope.passed = scope.passed.flatMap((stack) => restOf(scope, stack) ?? []);
  if (trial && !trial.isCancelled && runsInVain(scope, trial)) {
    scope.trial = { ...trial, isCancelled: true };
    emit({ kind: "cancel_check" });
  }
  if (trial?.kind === "stacking" && attemptsAt(scope, trial.tickets).length < trial.tickets.length) {
    scope.trial = { ...trial, isCancelled: true };
  }
  if (scope.passed.length === 0) scope.busy = undefined;
  if (scope.move || now < (scope.busy?.retryAt ?? 0)) return;

  const [stack] = scope.passed
    .filter((each) => attemptsAt(scope, ticketsOf(each)).every(({ stage }) => stage === "approved"))
    .sort((a, b) => b.entries.length - a.entries.length);
  if (!stack) return;
  for (const attempt of attemptsAt(scope, ticketsOf(stack))) enter(attempt, "landing");
  scope.move = { stack, isSent: false };
  emit({ kind: "confirm", tickets: ticketsOf(stack) });
}

function runsInVain(scope: Scope, trial: Trial): boolean {
  if (trial.kind === "merging" || trial.kind === "stacking") return false;
  if (scope.isStopping || trial.kind === "rechecking") return scope.isStopping;
  if (trial.kind === "proving") return isProofInTheWay(scope);
  return trial.purpose === "base" ? trial.stack.top !== scope.tip : !restOf(scope, trial.stack);
}

/** The last look before a landing: a person may have stepped in during the checks. */
export function onConfirmed(turn: Turn, tickets: readonly ScopeTicket[]): void {
  const { scope, now, emit } = turn;
  const stack = scope.move?.stack;
  if (!stack) return;
  for (const ticket of tickets) {
    const attempt = scope.attempts.get(ticket.id);
    const ending = attempt && reasonNotToLand(attempt, ticket, now);
    if (attempt && ending) conclude(turn, attempt, ending);
    else updateTicket(scope, ticket);
  }
  const attempts = attemptsAt(scope, ticketsOf(stack));
  if (attempts.length < stack.entries.length || stack.base !== scope.tip) {
    giveUpMove(turn);
    return;
  }
  scope.move = { stack, isSent: true };
  const landings = attempts.map((attempt) => ({
    ...keyOf(attempt),
    conclusion: conclusionOf(attempt, landingOf(attempt, stack), now),
  }));
  emit({ kind: "move", from: stack.base, to: stack.top, landings });
}

function reasonNotToLand(attempt: LiveAttempt, ticket: ScopeTicket, now: number): Conclusion | undefined {
  const objection = interference(ticket, keyOf(attempt).attempt, new Date(now));
  if (objection) return { outcome: "refused", detail: objection };
  if (attempt.isStopping) return { outcome: "stopped" };
  if (hasUnheard(ticket, attempt.result)) return UNHEARD;
  if (ticket.plan?.hash === attempt.terms?.planHash) return undefined;
  return {
    outcome: "interrupted",
    detail: `The plan of ${handleOf(ticket)} has changed, so its work is checked again.`,
  };
}

function landingOf(attempt: LiveAttempt, { entries, top, own, gates }: PassedStack): Conclusion {
  return {
    outcome: "landed",
    commit: entries.find(({ ticket }) => ticket === attempt.ticket)?.commit,
    checks: { commit: top, results: [...(own[attempt.ticket] ?? []), ...gates] },
    unverified: attempt.terms?.isUnverified || undefined,
  };
}

function giveUpMove(turn: Turn): void {
  const { scope } = turn;
  for (const attempt of scope.attempts.values()) {
    if (attempt.stage !== "landing") continue;
    if (attempt.isStopping) conclude(turn, attempt, { outcome: "stopped" });
    else enter(attempt, "approved");
  }
  scope.move = undefined;
}

export function onMoved(turn: Turn, { result, detail, tickets }: Extract<ScopeInput, { kind: "moved" }>): void {
  const { scope, now, emit } = turn;
  const stack = scope.move?.stack;
  if (!stack) return;
  const attempts = attemptsAt(scope, ticketsOf(stack));
  const since = scope.busy?.since ?? now;
  if (result === "done") {
    scope.tip = stack.top;
    scope.base = { tip: stack.top, red: [] };
    noteLanded(scope, attempts);
    for (const attempt of attempts) conclude(turn, attempt, landingOf(attempt, stack));
  } else if (result === "busy" && now - since < BUSY_PATIENCE_MS) {
    if (!scope.busy) emit({ kind: "note", message: `${detail} Landings wait for that to end.` });
  } else if (result !== "stale") {
    scope.passed = scope.passed.filter(({ top }) => top !== stack.top);
    if (attempts.length === 0) warn(turn, `${scope.rules.branch} could not take in ${scope.rules.follows}. ${detail}`);
    for (const attempt of attempts) {
      if (tickets?.includes(attempt.ticket) ?? true) conclude(turn, attempt, { outcome: "unlanded", detail });
    }
  }
  scope.busy = result === "busy" ? { since, retryAt: now + BUSY_RETRY_MS } : undefined;
  giveUpMove(turn);
}

/** Someone else has moved the target, so whatever was checked must be checked again. */
export function onTargetSeen(turn: Turn, tip: string): void {
  const { scope } = turn;
  if (tip === scope.tip || scope.move?.isSent) return;
  const { trial, passed } = scope;
  const stacks = trial?.kind === "checking" ? [trial.stack, ...passed] : passed;
  if (stacks.some(({ entries, base, top }) => entries.length === 0 && base !== top)) scope.mustFollow = true;
  for (const attempt of attemptsAt(scope, [...new Set(stacks.flatMap(ticketsOf))])) {
    if (++attempt.restarts < MOST_RESTARTS || attempt.stage === "checked" || attempt.stage === "landing") continue;
    const detail = `${scope.rules.branch} moved during each of ${MOST_RESTARTS} tries.`;
    conclude(turn, attempt, { outcome: "unlanded", detail });
  }
  scope.tip = tip;
  scope.mustLook = true;
  if (scope.base?.red.length) scope.base = undefined;
}

/** Starts the next trial. Gates fill a machine and bind ports, so of all scopes only one checks at a time. */
export function startTrial(turn: Turn, wantsBase: boolean): void {
  const { state, scope } = turn;
  if (scope.move || scope.isStopping || state.scopes.some(({ trial }) => trial)) return;
  chooseTrial(turn, wantsBase);
  if (scope.trial) scope.lastTrial = ++state.counter;
}

function chooseTrial(turn: Turn, wantsBase: boolean): void {
  const { scope, emit } = turn;
  const line = [...scope.attempts.values()]
    .filter((attempt) => isWaiting(scope, attempt))
    .sort((a, b) => a.place - b.place);
  for (const attempt of line) if (attempt.failure?.tip !== scope.tip) attempt.failure = undefined;
  const isJudging = line.some(({ failure }) => failure);

  if (scope.mustFollow) {
    scope.mustFollow = false;
    scope.trial = { kind: "merging", tip: scope.tip };
    emit({ kind: "merge", tip: scope.tip });
  } else if (isFollowing(scope)) return;
  else if (isJudging || (wantsBase && !scope.base)) {
    const stack = { base: scope.tip, entries: [], top: scope.tip };
    scope.trial = { kind: "checking", purpose: "base", stack, tickets: [] };
    emit({ kind: "check", commit: scope.tip, tickets: [], reruns: [], isFresh: isJudging });
  } else if (line.some(({ awaitsRecheck }) => awaitsRecheck)) startRecheck(turn);
  else if (line.some(needsProof)) startProof(turn, line);
  else if (line[0] && !scope.busy && !isBehindHooks(scope, line[0])) {
    const { carried, batch } = nextBatch(scope, line[0], line);
    for (const attempt of batch) attempt.isNamedByGate = false;
    scope.trial = { kind: "stacking", base: scope.tip, carried: carried.map(ticketOf), tickets: batch.map(ticketOf) };
    emit({ kind: "stack", base: scope.tip, changes: [...carried, ...batch].map(changeOf) });
  }
}

/** Uses the time in which no scope has a change to check, so that these checks hold up as few landings as may be. */
export function startSpareTrial(turn: Turn): void {
  const { state, scope } = turn;
  const isWanted = ({ trial, move, attempts }: Scope): boolean =>
    trial !== undefined || move !== undefined || [...attempts.values()].some(({ stage }) => stage === "delivered");
  if (scope.isStopping || isFollowing(scope) || state.scopes.some(isWanted)) return;
  if (!startRecheck(turn)) startProof(turn, scope.attempts.values());
}

/** Work that was delivered before it got in line is still being committed, in the worktree that the checks need. */
function isBehindHooks({ attempts }: Scope, first: LiveAttempt): boolean {
  return [...attempts.values()].some(({ stage, place }) => stage === "delivered" && place < first.place);
}

/** Whether the target is about to take in its branch. Nothing is built on the old tip meanwhile. */
export function isFollowing({ mustFollow, isStopping, trial, passed }: Scope): boolean {
  const isOnTrial = trial?.kind === "merging" || (trial?.kind === "checking" && trial.purpose === "follow");
  return (mustFollow && !isStopping) || isOnTrial || passed.some(({ entries }) => entries.length === 0);
}

/** An approved change waits too, if the stack in which it passed is held up by another's review, or has gone. */
function isWaiting(scope: Scope, { stage, ticket }: LiveAttempt): boolean {
  if (stage !== "approved") return stage === "committed";
  const canLand = (stack: Stack): boolean =>
    ticketsOf(stack).includes(ticket) && attemptsAt(scope, ticketsOf(stack)).every((each) => each.stage === "approved");
  return !scope.passed.some(canLand);
}

/** Whether a pass is all that stands between it and the target. */
function isCleared({ rules }: Scope, attempt: LiveAttempt): boolean {
  return attempt.stage === "approved" || !(rules.hasReviewer || awaitsPerson(attempt));
}

/**
 * One that a failed gate has named; else all that waits with the first in line, or half of its fellow suspects. Changes
 * that could land at once are never stacked with ones that someone must still approve. Those go on top of what is in
 * review, in the hope that it lands.
 */
function nextBatch(
  scope: Scope,
  first: LiveAttempt,
  line: LiveAttempt[],
): { carried: LiveAttempt[]; batch: LiveAttempt[] } {
  const named = line.find(({ isNamedByGate }) => isNamedByGate);
  if (named) return { carried: [], batch: [named] };
  const alike = line.filter(
    (each) => each.suspect === first.suspect && isCleared(scope, each) === isCleared(scope, first),
  );
  const isAlone = first.suspect !== undefined && alike.length === 1;
  const batch = alike.slice(0, first.suspect === undefined ? scope.rules.batch : Math.max(1, alike.length >> 1));
  const inReview = scope.passed.at(-1);
  const carried = isAlone || isCleared(scope, first) || !inReview ? [] : attemptsAt(scope, ticketsOf(inReview));
  return { carried: carried.length + batch.length > scope.rules.batch ? [] : carried, batch };
}

function ticketOf({ ticket }: LiveAttempt): string {
  return ticket;
}

function changeOf(attempt: LiveAttempt): { ticket: string; attempt: string; commit: string } {
  const { ticket, change, dropsSummary } = attempt;
  const commit = (dropsSummary ? change?.withoutSummary : change?.commit) ?? "";
  return { ticket, attempt: keyOf(attempt).attempt.attempt, commit };
}

export function onStacked(turn: Turn, placements: readonly Placement[]): void {
  const { state, scope, emit } = turn;
  const { trial } = scope;
  if (trial?.kind !== "stacking") return;
  scope.trial = undefined;
  if (trial.isCancelled) return;
  const entries: Stack["entries"][number][] = [];
  for (const [index, ticket] of [...trial.carried, ...trial.tickets].entries()) {
    const placement = placements[index];
    const [attempt] = attemptsAtStake(scope, [ticket]);
    if (!placement) continue;
    if ("commit" in placement) entries.push({ ticket, commit: placement.commit });
    else if (!attempt || !trial.tickets.includes(ticket)) continue;
    else if ("landedAs" in placement) {
      const isOwn = placement.attempt === attempt.record?.attempt;
      const overtaken = { outcome: "refused", detail: "An earlier attempt has turned out to have landed." } as const;
      conclude(turn, attempt, isOwn ? { outcome: "landed", commit: placement.landedAs } : overtaken);
    } else if ("isBlocked" in placement) attempt.suspect = attempt.place = ++state.counter;
    else if (trial.base === scope.tip) {
      const { conflicts, landings } = placement;
      const detail = `It conflicts with newer work on ${scope.rules.branch} in: ${someOf(conflicts, 50)}\n\n${landings}`;
      conclude(turn, attempt, { outcome: "conflict", detail: detail.trim(), conflicts, spared: true });
    }
  }
  const stack = restOf(scope, { base: trial.base, entries, top: entries.at(-1)?.commit ?? trial.base });
  const tickets = stack ? ticketsOf(stack).filter((ticket) => trial.tickets.includes(ticket)) : [];
  if (!stack || tickets.length === 0 || scope.isStopping) return;
  scope.trial = { kind: "checking", purpose: "items", stack, tickets };
  const reruns = rerunsFor(scope, attemptsAt(scope, ticketsOf(stack)));
  emit({ kind: "check", commit: stack.top, tickets: ticketsOf(stack), reruns, isFresh: false });
}

export function onMerged(turn: Turn, { commit, conflicts }: Extract<ScopeInput, { kind: "merged" }>): void {
  const { scope, emit } = turn;
  const { trial, rules } = scope;
  if (trial?.kind !== "merging") return;
  scope.trial = undefined;
  if (trial.tip !== scope.tip) scope.mustFollow = true;
  else if (conflicts) {
    const step = `To take it in, run git switch ${rules.branch} and git merge ${rules.follows}, resolve, switch back and launch again.`;
    warn(
      turn,
      `${rules.branch} goes on without the new work on ${rules.follows}, which conflicts in ${someOf(conflicts)}. ${step}`,
    );
  } else if (commit && !scope.isStopping) {
    scope.trial = {
      kind: "checking",
      purpose: "follow",
      stack: { base: scope.tip, entries: [], top: commit },
      tickets: [],
    };
    emit({ kind: "check", commit, tickets: [], reruns: [], isFresh: false });
  }
}

/** Git or the disk would not let a trial go on. That is no fault of the work, which waits for the next launch. */
export function onTrialFailed(turn: Turn, detail: string): void {
  const { scope } = turn;
  const { trial } = scope;
  if (trial?.kind === "proving") {
    if (!trial.isCancelled) warn(turn, `Some plans are unproven, because their checks could not run. ${detail}`);
    onProved(turn, { kind: "proved", failing: [], times: {} });
    return;
  }
  scope.trial = undefined;
  if (!trial || trial.isCancelled) return;
  if (trial.kind === "rechecking") {
    warn(turn, `The checks of landed plans could not be run again. ${detail}`);
    for (const attempt of attemptsAtStake(scope))
      if (attempt.awaitsRecheck) conclude(turn, attempt, { outcome: "unlanded", detail });
    for (const attempt of scope.attempts.values()) attempt.awaitsRecheck = false;
    return;
  }
  if (trial.kind === "merging" || (trial.kind === "checking" && trial.purpose === "follow")) {
    warn(turn, `${scope.rules.branch} could not take in ${scope.rules.follows}. ${detail}`);
    return;
  }
  const isOfBase = trial.tickets.length === 0;
  if (isOfBase) scope.halt ??= { reason: detail };
  const waiting = isOfBase
    ? attemptsAtStake(scope).filter(({ failure }) => failure)
    : attemptsAtStake(scope, trial.tickets);
  for (const attempt of waiting) conclude(turn, attempt, { outcome: "unlanded", detail });
}

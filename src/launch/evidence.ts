import { addTimes, type LiveAttempt } from "./attempt.js";
import { keptPlans, plansToVerify, touchedPlans } from "./kept-plans.js";
import type { Picture, Rerun, ScopeInput } from "./protocol.js";
import type { Scope, Turn } from "./state.js";

// Checks that run on the tip itself: a plan's before its work, for proof, and landed plans' after later work.

export function needsProof({ terms, proof, record, stage }: LiveAttempt): boolean {
  return terms?.plan?.canProve === true && proof === undefined && record !== undefined && stage !== "ended";
}

/** False if none of them needs it. */
export function startProof({ scope, emit }: Turn, attempts: Iterable<LiveAttempt>): boolean {
  const unproved = [...attempts].filter(needsProof);
  if (unproved.length === 0) return false;
  const tickets = unproved.map(({ ticket }) => ticket);
  for (const attempt of unproved) attempt.isOnProof = true;
  scope.trial = { kind: "proving", tickets };
  emit({ kind: "prove", commit: scope.tip, tickets });
  return true;
}

/** A proof that runs while the agents work gives way to any change that is ready and does not need it. */
export function isProofInTheWay({ attempts }: Scope): boolean {
  const all = [...attempts.values()];
  const isReady = (attempt: LiveAttempt): boolean => attempt.stage === "committed" && !needsProof(attempt);
  const waiting = all.filter(({ isOnProof, stage }) => isOnProof && stage !== "ended");
  return waiting.length === 0 || (all.some(isReady) && waiting.every(({ stage }) => stage === "running"));
}

export function onProved({ scope }: Turn, { failing, times }: Extract<ScopeInput, { kind: "proved" }>): void {
  const isCancelled = scope.trial?.isCancelled;
  scope.trial = undefined;
  scope.times = addTimes(scope.times, times);
  for (const attempt of scope.attempts.values()) {
    if (attempt.isOnProof && !isCancelled) attempt.proof = failing.includes(attempt.ticket) ? "proven" : "unproven";
    attempt.isOnProof = false;
  }
}

/** A picture may have been taken between a landing and its record. */
export function landedPlansAfter(
  { attempts, landedPlans }: Scope,
  seen: Picture["landedPlans"],
): Picture["landedPlans"] {
  const unrecorded = [...landedPlans].filter(([id]) => attempts.get(id)?.stage === "ended");
  return unrecorded.length === 0 ? seen : new Map([...seen, ...unrecorded]);
}

function touchedBy({ landedPlans }: Scope, attempts: readonly LiveAttempt[]): string[] {
  const paths = attempts.flatMap(({ change }) => change?.files ?? []);
  const touched = touchedPlans(
    landedPlans,
    paths,
    attempts.flatMap(({ terms }) => terms?.plan?.retires ?? []),
  );
  return touched.filter((id) => !attempts.some(({ ticket }) => ticket === id));
}

/** The names of a landed plan's checks that fail on the tip, if they have been run there. */
export function failingOnTip({ rechecked, tip }: Scope, ticket: string): readonly string[] | undefined {
  return rechecked.tip === tip ? rechecked.failing.get(ticket) : undefined;
}

/** What a stack of these changes must not break. */
export function rerunsFor(scope: Scope, attempts: readonly LiveAttempt[]): Rerun[] {
  if (scope.rules.keepPassing !== "enforce") return [];
  return touchedBy(scope, attempts).map((ticket) => ({
    ticket,
    except: failingOnTip(scope, ticket) ?? scope.landedPlans.get(ticket)?.broken ?? [],
  }));
}

export function wantRecheck(scope: Scope, tickets: readonly string[]): void {
  scope.toRecheck = [...new Set([...scope.toRecheck, ...tickets])];
}

/** The target has just moved to a stack of these changes. */
export function noteLanded(scope: Scope, attempts: readonly LiveAttempt[]): void {
  const { keepPassing } = scope.rules;
  if (keepPassing === "off") return;
  const isBroken = (id: string): boolean => Boolean(scope.landedPlans.get(id)?.broken.length);
  const retired = attempts.flatMap(({ terms }) => terms?.plan?.retires ?? []).filter(isBroken);
  wantRecheck(scope, [
    ...touchedBy(scope, attempts).filter((id) => keepPassing === "warn" || isBroken(id)),
    ...retired,
  ]);
  for (const attempt of attempts) keepPlan(scope, attempt, attempt.change?.files);
  scope.rechecked = { tip: scope.tip, failing: new Map(attempts.map(({ ticket }) => [ticket, []])) };
}

/** Counts an attempt's plan as landed before the tracker does. */
export function keepPlan(scope: Scope, { ticket, terms }: LiveAttempt, changed: readonly string[] = []): void {
  if (!terms?.plan || scope.rules.keepPassing === "off") return;
  const plan = { ...terms.plan, files: [...terms.plan.files, ...changed], broken: [] };
  scope.landedPlans = new Map(scope.landedPlans).set(ticket, plan);
}

/** Once nothing else is left to do, every landed plan is run once on the tip. */
export function wantFinalRecheck(scope: Scope): void {
  if (scope.rules.keepPassing === "off" || scope.finalRecheckAt === scope.tip) return;
  scope.finalRecheckAt = scope.tip;
  wantRecheck(
    scope,
    plansToVerify(scope.landedPlans).filter((id) => !failingOnTip(scope, id)),
  );
}

/** False if there is nothing to run, or a landing's record has to come first. */
export function startRecheck({ scope, emit }: Turn): boolean {
  const { toRecheck: tickets, tip, attempts } = scope;
  if (tickets.length === 0 || [...attempts.values()].some(({ stage }) => stage === "ended")) return false;
  scope.toRecheck = [];
  scope.trial = { kind: "rechecking", tip, tickets };
  emit({ kind: "recheck", commit: tip, tickets: [...tickets] });
  return true;
}

export function onRechecked({ scope }: Turn, { failing, times }: Extract<ScopeInput, { kind: "rechecked" }>): void {
  const { trial, rechecked } = scope;
  scope.trial = undefined;
  scope.times = addTimes(scope.times, times);
  if (trial?.kind !== "rechecking") return;
  const known = new Map(rechecked.tip === trial.tip ? rechecked.failing : []);
  const landed = new Map(scope.landedPlans);
  for (const id of trial.tickets) {
    const [plan, broken = []] = [landed.get(id), failing[id]];
    known.set(id, broken);
    if (plan) landed.set(id, { ...plan, broken });
  }
  scope.landedPlans = landed;
  if (trial.tip === scope.tip) scope.rechecked = { tip: trial.tip, failing: known };
  for (const attempt of scope.attempts.values()) attempt.awaitsRecheck = false;
}

/** The landed plans that are known to fail on the tip. */
export function brokenPlans(scope: Scope): string[] {
  return keptPlans(scope.landedPlans).filter((id) => failingOnTip(scope, id)?.length);
}

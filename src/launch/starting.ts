import { formatDuration } from "../duration.js";
import { type FileScope, fileScope } from "../waves/file-scope.js";
import { nextToStart, type Standing } from "../waves/scheduler.js";
import type { WaveItem } from "../waves/waves.js";
import { holdsJob, newAttempt } from "./attempt.js";
import { type Hold, holdInScope, type ScopeTicket } from "./holds.js";
import { isFollowing } from "./landing.js";
import { budgetUsed, escalated, sinceLanding, waitingAttempt } from "./outcomes.js";
import { freeAt } from "./pacing.js";
import type { Terms } from "./protocol.js";
import { attemptsOf, type ClaimRequest } from "./recording.js";
import type { Scope, State, Turn } from "./state.js";

export function holdIn(scope: Scope, ticket: ScopeTicket, now: number): Hold | undefined {
  const hold =
    scope.setAside.get(ticket.id) ?? holdInScope(scope.plan, ticket, { now: new Date(now), launch: scope.launch });
  const terms = scope.terms.get(ticket.id);
  if (hold || ticket.finished || !terms || !("problem" in terms)) return hold;
  return { kind: "person", reason: `cannot start. ${terms.problem}`, hint: terms.hint };
}

export function termsOf({ terms }: Scope, ticket: string): Terms | undefined {
  const found = terms.get(ticket);
  return found && "agents" in found ? found : undefined;
}

/** The past comes from events, so neither a restart nor another clone starts from nothing. */
export function spentUsd({ plan, rules, attempts }: Scope): number {
  const recorded = budgetUsed([...plan.tickets.values()].flatMap(attemptsOf), rules.completed);
  return [...attempts.values()].reduce((sum, { costUsd, isResumed }) => sum + (isResumed ? 0 : costUsd), recorded);
}

export function budgetLeft(scope: Scope): number | undefined {
  const { budgetUsd } = scope.rules;
  return budgetUsd === undefined ? undefined : Math.max(0, budgetUsd - spentUsd(scope));
}

export function isHalted({ pacing }: State, scope: Scope): boolean {
  return scope.isStopping || scope.halt !== undefined || pacing.tripped !== undefined;
}

export function freeJobs({ jobs, scopes }: State): number {
  let free = jobs;
  for (const { attempts } of scopes) for (const attempt of attempts.values()) if (holdsJob(attempt)) free--;
  return free;
}

/** The priority of the most urgent item that is neither done nor under way. Lower goes first. */
export function urgencyOf({ plan, attempts, terms }: Scope): number {
  let least = Number.POSITIVE_INFINITY;
  for (const [id, found] of terms) {
    if ("agents" in found && !attempts.has(id)) least = Math.min(least, plan.tickets.get(id)?.priority ?? least);
  }
  return least;
}

/** Whether it has work that only the want of a job keeps from starting. */
export function wantsJob(turn: Turn): boolean {
  return freeJobs(turn.state) <= 0 && nextItems(turn, 1).length > 0;
}

/** Claims whatever may start. Returns true if an agent would start, but the base has not been tried yet. */
export function startItems(turn: Turn): boolean {
  const { state, scope, now, emit } = turn;
  const wasPausedUntil = scope.pausedUntil;
  scope.pausedUntil = undefined;
  if (isHalted(state, scope) || isFollowing(scope) || scope.mustLook || scope.writes > 0) return false;

  const isOverBudget = budgetLeft(scope) === 0;
  const requests: ClaimRequest[] = [];
  const pauses: number[] = [];
  let wantsBase = false;
  scope.isOverBudget = false;
  for (const ticket of nextItems(turn, freeJobs(state))) {
    const terms = termsOf(scope, ticket.id);
    if (!terms) continue;
    const resumes = deliveredAttempt(scope, ticket);
    const agents = escalated(terms.agents, attemptsOf(ticket)) ?? [];
    const agent = agents.find((name) => freeAt(state.pacing, name) <= now);
    if (!resumes && isOverBudget) scope.isOverBudget = true;
    else if (!agent) pauses.push(...agents.map((name) => freeAt(state.pacing, name)));
    else if (!resumes && !scope.base && scope.rules.triesBase) wantsBase = true;
    else {
      scope.attempts.set(ticket.id, newAttempt(ticket.id, terms, resumes !== undefined));
      requests.push({
        ticket: ticket.id,
        agent,
        resumes,
        isBaseRed: Boolean(scope.base?.red.length),
        knownAttempts: attemptsOf(ticket).length,
        planHash: terms.planHash,
      });
    }
  }
  if (requests.length > 0) emit({ kind: "claim", requests, base: scope.tip });
  if (pauses.length > 0) scope.pausedUntil = Math.min(...pauses);
  if (scope.pausedUntil !== undefined && scope.pausedUntil !== wasPausedUntil) {
    emit({ kind: "note", message: `New attempts pause for ${formatDuration(scope.pausedUntil - now)}.` });
  }
  return wantsBase;
}

/** The attempt whose work only waits to be landed, if the item has one. */
function deliveredAttempt({ delivered }: Scope, ticket: ScopeTicket): string | undefined {
  const waiting = waitingAttempt(attemptsOf(ticket))?.attempt;
  return waiting !== undefined && delivered.has(waiting) ? waiting : undefined;
}

/** Work that was delivered earlier goes first, and needs no job. Under a red base one item runs at a time. */
function nextItems({ scope, now }: Turn, jobsLeft: number): ScopeTicket[] {
  const { plan, attempts, rules } = scope;
  const free = scope.base?.red.length ? Math.min(jobsLeft, 1 - attempts.size) : jobsLeft;
  if (free <= 0 && scope.delivered.size === 0) return [];

  const standings = new Map<string, Standing>();
  const waiting = new Set<string>();
  for (const [id, ticket] of plan.tickets) {
    const standing = standingOf(scope, ticket, now);
    standings.set(id, standing);
    if (standing === "pending" && deliveredAttempt(scope, ticket)) waiting.add(id);
  }
  const scopeOf = (item: WaveItem): FileScope => withConflicts(item, plan.tickets.get(item.work.id));
  const pick = (jobs: number, only?: ReadonlySet<string>): string[] => {
    const mayStart = (id: string): boolean => only?.has(id) ?? true;
    const picked = nextToStart(plan, (id) => standings.get(id) ?? "held", { ...rules, jobs, scopeOf, mayStart });
    for (const { work } of picked) standings.set(work.id, "running");
    return picked.map(({ work }) => work.id);
  };
  const resumed = waiting.size > 0 ? pick(Number.POSITIVE_INFINITY, waiting) : [];
  const started = free > 0 ? pick(attempts.size + resumed.length + free) : [];
  return [...resumed, ...started].flatMap((id) => plan.tickets.get(id) ?? []);
}

function standingOf(scope: Scope, ticket: ScopeTicket, now: number): Standing {
  const { id } = ticket;
  if (scope.attempts.has(id)) return "running";
  if (ticket.deleted || scope.pending.has(id) || holdIn(scope, ticket, now)) return "held";
  // A group is done when its children are, which the scheduler works out.
  const isGroup = scope.plan.children.has(id) && !scope.plan.items.has(id);
  return ticket.finished && !isGroup ? "done" : "pending";
}

/** Files that conflicted count as declared, so that the retries take turns. */
function withConflicts({ scope }: WaveItem, ticket: ScopeTicket | undefined): FileScope {
  const paths = ticket ? sinceLanding(attemptsOf(ticket)).flatMap(({ end }) => end?.conflicts ?? []) : [];
  return paths.length === 0 ? scope : [...scope, ...fileScope(paths)];
}

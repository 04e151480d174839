import type { Times } from "../events/launch-events.js";
import { handleOf } from "../reducer/names.js";
import { addTimes, enter, type LiveAttempt, newAttempt } from "./attempt.js";
import { keepPlan, landedPlansAfter } from "./evidence.js";
import type { ScopeTicket } from "./holds.js";
import { closerOf } from "./holds.js";
import { hasUnheard, UNHEARD } from "./messages.js";
import { waitingAttempt } from "./outcomes.js";
import type { AgentResult, Change, Picture, Setback } from "./protocol.js";
import { attemptsOf, interference } from "./recording.js";
import { budgetLeft, termsOf } from "./starting.js";
import { conclude, keyOf, type Scope, setAside, type Turn, updateTicket } from "./state.js";
import { failureText, MEND_BASE } from "./verdicts.js";

// An attempt from its claim until it is in line for checks, and from its end until that is on record.

/** Takes in what others have done: answers, retries, new links, and what a launcher that died has left. */
export function onLooked(turn: Turn, picture: Picture): void {
  const { scope, now, emit } = turn;
  const { plan, terms, delivered, orphans, missing } = picture;
  for (const [id, ticket] of plan.tickets) {
    const known = scope.plan.tickets.get(id);
    // Otherwise an agent that files tickets could keep a launch going for ever.
    if (!known && plan.items.has(id) && !ticket.finished && !scope.rules.takesNewWork) {
      setAside(scope, id, { kind: "person", reason: "was added after the launch began" });
    }
    // It was set aside for want of its work, and has been undone or sent back since.
    if (!ticket.finished && scope.setAside.get(id)?.kind === "dropped") {
      scope.setAside = new Map([...scope.setAside].filter(([other]) => other !== id));
    }
    // The person who asked for a retry may have mended something on their own branch first.
    if (known && wasRetried(ticket) && !wasRetried(known)) scope.mustFollow = scope.rules.follows !== undefined;
  }
  for (const id of missing) {
    setAside(scope, id, { kind: "dropped", reason: `is finished, but its work is not on ${scope.rules.branch}` });
  }
  const landedPlans = landedPlansAfter(scope, picture.landedPlans);
  Object.assign(scope, { plan, terms, delivered, landedPlans, pending: new Set() } satisfies Partial<Scope>);

  // Nobody wants this work any more, so its agent is not left to spend.
  for (const { ticket: id, record, stage } of scope.attempts.values()) {
    const ticket = plan.tickets.get(id);
    const isClosed =
      record &&
      ticket &&
      (ticket.status === "closed" || closerOf(ticket)) &&
      interference(ticket, record, new Date(now));
    if (stage === "running" && (isClosed || picture.deleted.includes(id))) onStopRequested(turn, id);
  }

  for (const { ticket, attempt: record, landed } of orphans) {
    if (scope.attempts.has(ticket) || scope.halt?.error) continue;
    const attempt = { ...newAttempt(ticket, termsOf(scope, ticket), false), record, isStopping: scope.isStopping };
    scope.attempts.set(ticket, attempt);
    enter(attempt, landed ? "ended" : "running");
    if (landed) keepPlan(scope, attempt, landed.files);
    emit(landed ? { kind: "record", ...keyOf(attempt), conclusion: landed } : { kind: "collect", ...keyOf(attempt) });
    if (!landed && attempt.isStopping) emit({ kind: "stop_attempt", ticket });
  }
}

function wasRetried(ticket: ScopeTicket): boolean {
  const last = attemptsOf(ticket).at(-1);
  return last?.forgiven === true && last.end?.outcome !== "landed";
}

export function onClaimed(turn: Turn, requested: readonly string[], tickets: readonly ScopeTicket[]): void {
  const { scope, emit } = turn;
  const declined = requested.filter((id) => !tickets.some((ticket) => ticket.id === id));
  for (const id of declined) scope.attempts.delete(id);
  if (declined.length > 0) scope.pending = new Set([...scope.pending, ...declined]);
  for (const ticket of tickets) {
    const attempt = scope.attempts.get(ticket.id);
    if (!attempt) continue;
    updateTicket(scope, ticket);
    attempt.record = attemptsOf(ticket).at(-1);
    // One that is resumed is collected even so, because its record must name its work.
    if (attempt.isStopping && !attempt.isResumed) {
      conclude(turn, attempt, { outcome: "stopped" });
      continue;
    }
    enter(attempt, "running");
    if (attempt.isResumed) {
      emit({ kind: "collect", ...keyOf(attempt) });
      continue;
    }
    const redGates = scope.base?.red ?? [];
    const beside = [...scope.attempts.keys()].filter((id) => id !== ticket.id);
    emit({ kind: "run_agent", ...keyOf(attempt), budgetUsd: budgetLeft(scope), redGates, beside });
  }
}

export function onAgentEnded(
  turn: Turn,
  attempt: LiveAttempt,
  ticket: ScopeTicket,
  result: AgentResult | undefined,
): void {
  const { now, emit } = turn;
  const record = keyOf(attempt).attempt;
  attempt.result = result;
  attempt.costUsd = result?.usage?.costUsd ?? 0;
  if (!attempt.isResumed) attempt.times = addTimes({}, { agent: result?.agentMs, setup: result?.setupMs });
  const isDelivered = result?.ending === "delivered" && result.work !== undefined;

  const refusal = interference(ticket, record, new Date(now));
  if (refusal) conclude(turn, attempt, { outcome: "refused", detail: refusal });
  else if (ticket.run?.state === "active/checkpoint")
    conclude(turn, attempt, { outcome: "stuck", detail: ticket.run.entered.note });
  else if (result && !isDelivered && result.ending !== "stopped")
    conclude(turn, attempt, setbackOf(result, record.agent));
  else if (attempt.isStopping) conclude(turn, attempt, { outcome: "stopped" });
  // An earlier launcher stopped it or died before it began, or its plan cannot be read. It may start again.
  else if (!isDelivered || !attempt.terms) conclude(turn, attempt, { outcome: "interrupted" });
  else if (hasUnheard(ticket, result)) conclude(turn, attempt, UNHEARD);
  else {
    enter(attempt, "delivered");
    attempt.deliveredAt = now;
    attempt.place = ++turn.state.counter;
    emit({ kind: "commit", ...keyOf(attempt), result });
  }
}

function setbackOf({ ending, detail, resetsAt, systemic, isBlameless }: AgentResult, agent: string): Setback {
  const rateLimit = ending === "rate_limited" ? { agent, resetsAt } : undefined;
  // Each plan has a script of its own, so one that cannot run says nothing of the others.
  const isOwnScript = ending === "agent_failed" && agent === "shell";
  return {
    outcome: ending === "delivered" ? "lost" : ending,
    detail,
    spared: isBlameless,
    symptom: { rateLimit, systemic: isOwnScript ? undefined : systemic, detail },
  };
}

export function onCommitted(turn: Turn, attempt: LiveAttempt, answer: Change | Setback, times: Times = {}): void {
  attempt.times = addTimes(attempt.times, times);
  attempt.busyMs += (times.setup ?? 0) + (times.checks ?? 0);
  if (attempt.isStopping) conclude(turn, attempt, { outcome: "stopped" });
  else if ("outcome" in answer) conclude(turn, attempt, answer);
  else {
    enter(attempt, "committed");
    attempt.change = answer;
    attempt.place = ++turn.state.counter;
  }
}

export function onRecorded({ scope }: Turn, { record, result }: LiveAttempt, ticket: ScopeTicket): void {
  const attempts = attemptsOf(ticket);
  const end = attempts.find(({ attempt }) => attempt === record?.attempt)?.end;
  scope.attempts.delete(ticket.id);
  updateTicket(scope, ticket);
  const delivered = new Set(scope.delivered);
  const waits = waitingAttempt(attempts)?.attempt === record?.attempt && result?.ending === "delivered";
  if (record) delivered[waits && !hasUnheard(ticket, result) ? "add" : "delete"](record.attempt);
  scope.delivered = delivered;
  if (ticket.finished && end?.outcome !== "landed") {
    setAside(scope, ticket.id, {
      kind: "failed",
      reason: "was closed by someone else, and its result here was refused",
    });
  }
  if (end?.exhausted && end.red_base) {
    const account = failureText(scope.base?.red ?? [], `on ${scope.rules.branch} itself,`);
    scope.halt ??= {
      reason: `${account}\n\n${handleOf(ticket)} did not cure that, and gets its attempts back once the base has changed. ${MEND_BASE}`,
    };
  }
}

export function onStopRequested(turn: Turn, only: string | undefined): void {
  const { scope, emit } = turn;
  if (only === undefined) scope.isStopping = true;
  for (const attempt of scope.attempts.values()) {
    if (attempt.isStopping || (only ?? attempt.ticket) !== attempt.ticket) continue;
    attempt.isStopping = true;
    const { stage, ticket } = attempt;
    if (stage === "committed" || stage === "approved") conclude(turn, attempt, { outcome: "stopped" });
    else if (stage === "running" || stage === "delivered" || stage === "checked")
      emit({ kind: "stop_attempt", ticket });
  }
}

import type { CheckResult } from "../events/run-events.js";
import { handleOf } from "../reducer/names.js";
import { addTimes, awaitsPerson, enter, flakyWarnings, type LiveAttempt } from "./attempt.js";
import { failingOnTip, wantRecheck } from "./evidence.js";
import { attemptsAt, attemptsAtStake } from "./landing.js";
import { hasUnheard, UNHEARD } from "./messages.js";
import type { CheckReport, Review } from "./protocol.js";
import { conclude, keyOf, type Scope, type Stack, type Turn, warn } from "./state.js";

// What the result of a check or a review means for each change. Only one that failed alone on the tip is ever blamed.

/** What a shell exits with when it cannot find or cannot run a program. */
export const NOT_RUNNABLE: readonly unknown[] = [126, 127];
/** With more changes than this named by a gate, halving finds the culprit as quickly as trying each. */
const MOST_NAMED = 3;
/** Test runners also list the files that passed. The last form is pytest's row of dots. */
const REPORTS_A_PASS = /^\s*(?:PASS|ok|[✓✔√])\s|\sPASSED\b|\.py [.sx]+(?: +\[ *\d+%\])?$/;

function failed(results: readonly CheckResult[] = []): CheckResult[] {
  return results.filter(({ status }) => status === "failed");
}

/** Without the items' own checks. */
function failedGates({ setup, gates }: CheckReport): CheckResult[] {
  return setup ? [setup] : failed(gates);
}

export function failureText(results: readonly CheckResult[], where: string): string {
  const texts = results.map(({ name, command, exit_code, output }) => {
    const head = `The check "${name}" failed ${where}${exit_code ? ` with exit status ${exit_code}` : ""}.`;
    return [head, command && `$ ${command}`, output].filter(Boolean).join("\n");
  });
  return texts.join("\n\n");
}

export function onChecked(turn: Turn, report: CheckReport | undefined): void {
  const { scope } = turn;
  const { trial } = scope;
  scope.trial = undefined;
  if (trial?.kind !== "checking" || trial.isCancelled || !report) return;
  const { stack, purpose } = trial;
  const attempts = attemptsAt(scope, trial.tickets);
  const share = Math.max(1, attempts.length);
  const times = { setup: report.setupMs / share, checks: report.checksMs / share };
  if (attempts.length === 0) {
    scope.times = addTimes(scope.times, times);
    for (const message of flakyWarnings(report.gates)) warn(turn, message);
  }
  for (const attempt of attempts) {
    attempt.times = addTimes(attempt.times, times);
    attempt.busyMs += report.setupMs + report.checksMs;
  }

  const failures = [...failedGates(report), ...Object.values(report.own).flatMap((results) => failed(results))];
  if (purpose === "base") onBaseTried(turn, report);
  else if (failures.length === 0) onPassed(turn, stack, attempts, report);
  else if (purpose === "follow") {
    const { branch, follows } = scope.rules;
    warn(turn, `${branch} goes on without the new work on ${follows}. ${failureText(failures, "on their merge")}`);
  } else if (attempts.length > 0 && stack.entries.length === 1) {
    for (const alone of attemptsAtStake(scope, trial.tickets)) onFailedAlone(turn, alone, stack, report);
  } else suspect(turn, attempts, report);
}

function onPassed(turn: Turn, stack: Stack, attempts: readonly LiveAttempt[], report: CheckReport): void {
  const { scope, emit } = turn;
  scope.passed = [...scope.passed, { ...stack, own: report.own, gates: report.gates }];
  scope.lastBlamed = undefined;
  for (const attempt of attempts) {
    const { ticket, change, result, proof } = attempt;
    attempt.checks = { commit: stack.top, results: [...(report.own[ticket] ?? []), ...report.gates] };
    attempt.suspect = undefined;
    if (attempt.stage !== "committed") continue;
    enter(attempt, "checked");
    const commit = stack.entries.find((entry) => entry.ticket === ticket)?.commit;
    if (scope.rules.hasReviewer && change && commit) {
      emit({ kind: "review", ...keyOf(attempt), change: change.commit, commit, summary: result?.summary, proof });
    } else askPerson(turn, attempt);
  }
}

export function onReviewed(turn: Turn, attempt: LiveAttempt, review: Review): void {
  const { verdict, setback, ms } = review;
  attempt.review = review;
  attempt.times = addTimes(attempt.times, { review: ms });
  attempt.busyMs += ms;
  if (attempt.isStopping) conclude(turn, attempt, { outcome: "stopped" });
  // The reviewer may have held the work to a message that its author never had.
  else if (hasUnheard(turn.scope.plan.tickets.get(attempt.ticket), attempt.result)) conclude(turn, attempt, UNHEARD);
  else if (!verdict) conclude(turn, attempt, setback ?? { outcome: "unlanded" });
  else if (verdict.approved) askPerson(turn, attempt);
  else
    conclude(turn, attempt, {
      outcome: "rejected",
      detail: ["The reviewer rejected it.", ...verdict.findings].join("\n\n"),
    });
}

function askPerson(turn: Turn, attempt: LiveAttempt): void {
  if (awaitsPerson(attempt)) {
    const question = `The work is ready for a person to look at (git show ${attempt.change?.commit.slice(0, 10)}). May it land?`;
    const checks = attempt.terms?.manualChecks.map((check) => `- ${check}`) ?? [];
    conclude(turn, attempt, { outcome: "needs_approval", detail: [question, ...checks].join("\n") });
    return;
  }
  enter(attempt, "approved");
  attempt.place = ++turn.state.counter;
}

/**
 * A batch has failed. One whose own check failed is tried alone, after the others. Otherwise the batch is halved, once
 * those whose files the gate has named have been tried alone.
 */
function suspect({ state, scope }: Turn, attempts: readonly LiveAttempt[], report: CheckReport): void {
  const earlier = attempts[0]?.suspect;
  const failing = attempts.filter(({ ticket }) => failed(report.own[ticket]).length > 0);
  for (const attempt of scope.attempts.values()) if (attempt.suspect === earlier) attempt.suspect = undefined;
  for (const attempt of failing) attempt.suspect = attempt.place = ++state.counter;
  if (failing.length > 0) return;
  const group = ++state.counter;
  for (const attempt of attempts) attempt.suspect = group;
  // A half has failed for the same reason as its batch, whose output has had its say.
  if (earlier !== undefined) return;
  const outputs = failedGates(report).map(({ output }) => output);
  const isNamed = namedIn(outputs.join("\n"));
  const named = attempts.filter(({ change }) => change?.files.some(isNamed));
  if (named.length <= MOST_NAMED) for (const attempt of named) attempt.isNamedByGate = true;
}

/** Whether a tool's output complains of a file. One that runs in a package's folder gives only the end of a path. */
export function namedIn(output: string): (path: string) => boolean {
  const complaints = output.split("\n").filter((line) => !REPORTS_A_PASS.test(line));
  const words = complaints.flatMap((line) => line.match(/[^\s:,()[\]<>"'`]+/g) ?? []);
  const names = new Set(words.map((word) => word.replace(/^\.\/|\.$/g, "")).filter((word) => /[./]/.test(word)));
  return (path) => path.split("/").some((_, start, parts) => names.has(parts.slice(start).join("/")));
}

function onFailedAlone(turn: Turn, attempt: LiveAttempt, stack: Stack, report: CheckReport): void {
  const { state, scope } = turn;
  const { ticket, change, suspect: group } = attempt;
  const own = report.own[ticket] ?? [];
  const { setup } = report;
  attempt.checks = { commit: stack.top, results: setup ? [setup] : [...own, ...report.gates] };
  for (const other of scope.attempts.values()) if (other.suspect === group) other.suspect = undefined;
  attempt.suspect = ++state.counter;
  if (change?.withoutSummary && !attempt.dropsSummary && !setup) {
    attempt.dropsSummary = true;
    scope.passed = scope.passed.filter(({ entries }) => entries.every((entry) => entry.ticket !== ticket));
    return;
  }
  const gates = failed(report.gates);
  const hurt = Object.keys(report.own).filter((id) => id !== ticket && failed(report.own[id]).length > 0);
  const unsure = hurt.filter((id) => !failingOnTip(scope, id));
  if (unsure.length > 0 && failed(own).length === 0) {
    wantRecheck(scope, unsure);
    attempt.awaitsRecheck = true;
    return;
  }
  const broken = hurt.flatMap((id) => (unsure.includes(id) ? [] : namedAsLanded(scope, id, failed(report.own[id]))));
  attempt.checks.results.push(...broken);
  attempt.failure = { tip: scope.tip, own: [...failed(own), ...broken], gates, setup };
  // A gate that passed on this tip may have been broken since by the machine: two items in a row suggest that.
  const mayBeMachine =
    (scope.lastBlamed ?? ticket) !== ticket || gates.some(({ exit_code }) => NOT_RUNNABLE.includes(exit_code));
  const isBaseKnown = scope.base?.tip === scope.tip && (scope.base.red.length > 0 || !mayBeMachine);
  if (!setup && (gates.length === 0 || isBaseKnown)) judge(turn, attempt);
}

function namedAsLanded({ plan }: Scope, id: string, results: readonly CheckResult[]): CheckResult[] {
  const ticket = plan.tickets.get(id);
  const owner = ticket ? handleOf(ticket) : "an earlier plan";
  return results.map((result) => ({ ...result, name: `${result.name} (of ${owner}, which must stay done)` }));
}

/** The tip has been tried with no item on it. */
function onBaseTried(turn: Turn, report: CheckReport): void {
  const { scope } = turn;
  const { branch, stopsOnRedBase } = scope.rules;
  const red = failedGates(report);
  const account = failureText(red, `on ${branch} itself, with no agent's work on it,`);
  const isNews = red.length > 0 && !scope.base?.red.length;
  scope.base = { tip: scope.tip, red };
  scope.lastBlamed = undefined;
  if (report.setup || (red.length > 0 && stopsOnRedBase)) scope.halt ??= { reason: `${account}\n\n${MEND_BASE}` };
  else if (isNews)
    warn(turn, `${account}\n\nFor as long as that fails, one item runs at a time, since it may be the cure.`);
  for (const attempt of attemptsAtStake(scope)) {
    if (attempt.failure?.tip !== scope.tip) continue;
    if (report.setup) conclude(turn, attempt, { outcome: "unlanded", detail: account });
    else judge(turn, attempt);
  }
}

export const MEND_BASE =
  "No agent is to blame. Mend the code, the config or this machine until tiller gates passes, commit, and launch again.";

/** It failed alone, and all that need be known of the tip is known. */
function judge(turn: Turn, attempt: LiveAttempt): void {
  const { scope } = turn;
  const { own = [], gates = [], setup } = attempt.failure ?? {};
  attempt.failure = undefined;
  if (setup && !attempt.hasFailedSetup) {
    attempt.hasFailedSetup = true;
    return;
  }
  const red = scope.base?.tip === scope.tip ? scope.base.red : [];
  const isRed = ({ command }: CheckResult): boolean => red.some((gate) => gate.command === command);
  const failures = setup
    ? [setup]
    : [...own, ...gates.filter((gate) => !own.some(({ command }) => command === gate.command))];
  const detail = failureText(failures, "on the merged tree");
  if (!failures.every(isRed)) {
    if (gates.length > 0) scope.lastBlamed = attempt.ticket;
    conclude(turn, attempt, { outcome: "check_failed", detail });
  } else if (attempt.record?.red_base)
    conclude(turn, attempt, { outcome: "check_failed", detail, red_base: scope.tip });
  else
    conclude(turn, attempt, {
      outcome: "unlanded",
      detail: `${scope.rules.branch} fails this without its work too. ${detail}`,
    });
}

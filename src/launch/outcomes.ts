import type { AttemptOutcome } from "../events/launch-events.js";
import { type Attempt, endsOf } from "../reducer/attempts.js";

/** All that an outcome means. */
export interface Meaning {
  /** `failure` uses up an attempt, unless it was spared. `void` was no fault of the work, and is not even shown. */
  counts: "failure" | "attempt" | "void";
  /**
   * What becomes of the work. `waits`: if it was delivered, it is tried again with no agent. `carried`: the next agent
   * starts from it. `unfinished`: only the conversation that made it does. `dropped`: it is itself the trouble.
   */
  work: "landed" | "waits" | "carried" | "unfinished" | "dropped";
  /** What the item's run does. A person must answer a checkpoint. */
  run: "complete" | "fail" | "checkpoint" | "pause";
  /** What `watch` calls it. A failure that will be retried needs no decision, so it has no name. */
  point?: "landed" | "failed" | "stuck" | "stalled";
  /** The item is left alone until the launch is started again. */
  untilResumed?: { kind: "failed" | "person"; reason: string };
}

export const OUTCOMES: Readonly<Record<AttemptOutcome, Meaning>> = {
  landed: { counts: "attempt", work: "landed", run: "complete", point: "landed" },
  check_failed: { counts: "failure", work: "carried", run: "fail" },
  rejected: { counts: "failure", work: "carried", run: "fail" },
  conflict: { counts: "failure", work: "carried", run: "fail" },
  out_of_scope: { counts: "failure", work: "dropped", run: "fail" },
  no_change: { counts: "failure", work: "unfinished", run: "fail" },
  agent_failed: { counts: "failure", work: "unfinished", run: "fail" },
  timeout: { counts: "failure", work: "unfinished", run: "fail" },
  stalled: { counts: "failure", work: "unfinished", run: "fail", point: "stalled" },
  lost: { counts: "failure", work: "unfinished", run: "fail" },
  stuck: { counts: "attempt", work: "carried", run: "checkpoint", point: "stuck" },
  needs_approval: { counts: "attempt", work: "waits", run: "checkpoint", point: "stuck" },
  unlanded: {
    counts: "attempt",
    work: "waits",
    run: "pause",
    point: "failed",
    untilResumed: { kind: "failed", reason: "could not land" },
  },
  refused: {
    counts: "attempt",
    work: "dropped",
    run: "pause",
    point: "failed",
    untilResumed: { kind: "failed", reason: "had its result refused" },
  },
  rate_limited: { counts: "void", work: "waits", run: "pause" },
  infrastructure: { counts: "void", work: "waits", run: "pause" },
  stopped: { counts: "void", work: "waits", run: "pause", untilResumed: { kind: "person", reason: "was stopped" } },
  interrupted: { counts: "void", work: "waits", run: "pause" },
};

export function isFailure(outcome: AttemptOutcome): boolean {
  return OUTCOMES[outcome].counts === "failure";
}

function isVoid(outcome: AttemptOutcome): boolean {
  return OUTCOMES[outcome].counts === "void";
}

/** The `attempts` that people see. One that a rate limit, an outage or a stop cut short is left out. */
export function attemptCount(attempts: readonly Attempt[]): number {
  return attempts.filter(({ end }) => !end || !isVoid(end.outcome)).length;
}

/** How much of `--max-attempts` is used up. */
export function failureCount(attempts: readonly Attempt[]): number {
  return attempts.filter(({ end, forgiven }) => end && !forgiven && !end.spared && isFailure(end.outcome)).length;
}

/** How often an item's own work has failed since it last landed. A `retry` does not take it back to a weaker agent. */
export function ownFailures(attempts: readonly Attempt[]): number {
  return sinceLanding(attempts).filter(({ end }) => end && !end.spared && !end.red_base && isFailure(end.outcome))
    .length;
}

/** Of the first choice and those that take over after each failure, the one whose turn it is. */
export function escalated<T>(choices: readonly T[], attempts: readonly Attempt[]): T | undefined {
  return choices[ownFailures(attempts)] ?? choices.at(-1);
}

/** The last attempt, if whatever work it delivered is to be tried again with no agent. */
export function waitingAttempt(attempts: readonly Attempt[]): Attempt | undefined {
  const last = attempts.at(-1);
  return last?.end && !last.forgiven && OUTCOMES[last.end.outcome].work === "waits" ? last : undefined;
}

/** The attempts since the item last landed. After `rework` it starts with a clean slate. */
export function sinceLanding(attempts: readonly Attempt[]): Attempt[] {
  return attempts.slice(attempts.findLastIndex(({ end }) => end?.outcome === "landed") + 1);
}

export interface Spend {
  inputTokens: number;
  outputTokens: number;
  costUsd: number;
  /** Some agent called a model and reported no cost, so the true figure is higher. */
  unmetered: boolean;
}

export function spendOf(attempts: readonly Attempt[]): Spend {
  const spend = { inputTokens: 0, outputTokens: 0, costUsd: 0, unmetered: false };
  for (const ends of attempts.map(endsOf)) {
    const last = ends.findLast(({ usage }) => usage);
    // Each end repeats what the agent used, and adds a review of its own.
    for (const usage of [last?.usage, ...ends.map((end) => end.review_usage)]) {
      if (!usage) continue;
      spend.inputTokens += usage.input_tokens;
      spend.outputTokens += usage.output_tokens;
      spend.costUsd += usage.cost_usd ?? 0;
      spend.unmetered ||=
        usage.cost_usd === null && (usage.input_tokens > 0 || !ends.every(({ outcome }) => isVoid(outcome)));
    }
  }
  return spend;
}

/** The US dollars that count against a budget: those of every launch that has not run to completion. */
export function budgetUsed(attempts: readonly Attempt[], completed: ReadonlySet<string>): number {
  return spendOf(attempts.filter(({ launch }) => !completed.has(launch))).costUsd;
}

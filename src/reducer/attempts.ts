import type { DataOf, Event } from "../events/event.js";
import type { AttemptOutcome } from "../events/launch-events.js";

export type AttemptEnd = DataOf<"attempt.finished"> & { at: string };

export interface Attempt extends DataOf<"attempt.started"> {
  startedAt: string;
  /** Null while it runs. */
  end: AttemptEnd | null;
  /** The ends that `end` superseded: its work waited, and was tried again. */
  earlierEnds: AttemptEnd[];
  /** Fresh attempts were granted after it, or later work landed, so it no longer counts against the cap. */
  forgiven: boolean;
  /** What the person who granted them said. */
  advice?: string;
}

/** `failure` uses up an attempt. `void` was no fault of the work and is not counted at all. */
const KINDS: Record<AttemptOutcome, "success" | "failure" | "waiting" | "void"> = {
  landed: "success",
  check_failed: "failure",
  rejected: "failure",
  conflict: "failure",
  out_of_scope: "failure",
  no_change: "failure",
  agent_failed: "failure",
  timeout: "failure",
  stalled: "failure",
  lost: "failure",
  stuck: "waiting",
  needs_approval: "waiting",
  unlanded: "waiting",
  refused: "waiting",
  rate_limited: "void",
  infrastructure: "void",
  stopped: "void",
  interrupted: "void",
};

export function isFailure(outcome: AttemptOutcome): boolean {
  return KINDS[outcome] === "failure";
}

export function isVoid(outcome: AttemptOutcome): boolean {
  return KINDS[outcome] === "void";
}

/** `events` must be `inOrder`. */
export function reduceAttempts(events: readonly Event[]): Attempt[] {
  const attempts = new Map<string, Attempt>();
  let counted: Attempt[] = [];
  for (const event of events) {
    if (event.type === "attempt.started") {
      const earlier = attempts.get(event.data.attempt);
      if (earlier?.end?.outcome === "landed") continue;
      const startedAt = earlier?.startedAt ?? event.at;
      const attempt = {
        ...event.data,
        startedAt,
        end: null,
        earlierEnds: earlier ? endsOf(earlier) : [],
        forgiven: false,
      };
      attempts.set(event.data.attempt, attempt);
      counted.push(attempt);
    }
    if (event.type === "attempt.finished") finish(attempts.get(event.data.attempt), { ...event.data, at: event.at });
    if (event.type === "attempt.granted" || (event.type === "attempt.finished" && event.data.outcome === "landed")) {
      const last = [...attempts.values()].at(-1);
      if (last && event.type === "attempt.granted" && event.data.note) last.advice = event.data.note;
      for (const attempt of counted) attempt.forgiven = true;
      counted = [];
    }
  }
  return [...attempts.values()];
}

/** Oldest first. */
export function endsOf({ end, earlierEnds }: Attempt): AttemptEnd[] {
  return end ? [...earlierEnds, end] : earlierEnds;
}

/** A clone that gave an attempt up for lost cannot undo the landing that another recorded. */
function finish(attempt: Attempt | undefined, end: AttemptEnd): void {
  if (!attempt) return;
  const [earlier, later] = attempt.end?.outcome === "landed" ? [end, attempt.end] : [attempt.end, end];
  if (earlier) attempt.earlierEnds.push(earlier);
  attempt.end = later;
}

/** The `attempts` that people see. One that a rate limit, an outage or a stop cut short is left out. */
export function attemptCount(attempts: readonly Attempt[]): number {
  return attempts.filter(({ end }) => !end || !isVoid(end.outcome)).length;
}

/** How much of `--max-attempts` is used up. */
export function failureCount(attempts: readonly Attempt[]): number {
  return attempts.filter(({ end, forgiven }) => end && !forgiven && isFailure(end.outcome)).length;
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

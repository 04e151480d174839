import type { Times } from "../events/launch-events.js";
import { addTimes } from "../launch/attempt.js";
import { OUTCOMES, type Spend, spendOf } from "../launch/outcomes.js";
import { type Attempt, endsOf } from "../reducer/attempts.js";

// What past attempts took, in the form that a replay needs.

/** What the statistics need of a ticket. */
export interface PastRun {
  attempts: readonly Attempt[];
  /** How long its latest checks and gates took together. 0 if that is not known. */
  checkedMs: number;
}

/** How long one attempt takes in each place, in milliseconds, if it never has to queue. */
export interface Timing {
  /** Holding a job: its worktree, `setup` and its agent. */
  jobMs: number;
  /** One run of the checks and gates, on it and the rest of its batch. 0 if it never got there. */
  checksMs: number;
  failsChecks: boolean;
  /** Holding neither: review, and git's own work. */
  afterMs: number;
}

export interface PastAttempt extends Timing {
  costUsd: number;
}

/** One item's attempts, up to its landing or as far as it got. They stay together, as a hard item is hard each time. */
export interface PastItem {
  /** Who began it. Fallbacks and escalations are part of what to expect from that choice. */
  agent: string;
  model: string | null;
  attempts: PastAttempt[];
  isLanded: boolean;
  isUnmetered: boolean;
  endedAt: string;
}

/** No more of an attempt's time is put down to others than a batch of the default size could explain. */
const LARGEST_BATCH = 16;

/** The latest first. A ticket that landed twice counts as two items. */
export function pastItems(runs: readonly PastRun[]): PastItem[] {
  const overhead = overheadOf(runs.flatMap(({ attempts }) => attempts));
  return runs
    .flatMap(({ attempts, checkedMs }) =>
      byLanding(attempts.filter(({ end }) => end)).map((part) => ({ part, checkedMs })),
    )
    .flatMap(({ part, checkedMs }): PastItem | [] => {
      const [first, end] = [part[0], part.at(-1)?.end];
      if (!first || !end) return [];
      return {
        agent: first.agent,
        model: first.model ?? null,
        attempts: part.map((each) => ({ ...timingOf(each, checkedMs, overhead), costUsd: spendOf([each]).costUsd })),
        isLanded: end.outcome === "landed",
        isUnmetered: knownSpend(part).unmetered,
        endedAt: end.at,
      };
    })
    .sort((a, b) => Date.parse(b.endedAt) - Date.parse(a.endedAt));
}

/** Splits a ticket's attempts after each landing. */
export function byLanding(attempts: readonly Attempt[]): Attempt[][] {
  const parts: Attempt[][] = [[]];
  for (const attempt of attempts) {
    parts.at(-1)?.push(attempt);
    if (attempt.end?.outcome === "landed") parts.push([]);
  }
  return parts.filter((part) => part.length > 0);
}

/** Only the shell agent is known to be free. Any other that left no figures, as when it was lost, is unmetered. */
export function knownSpend(attempts: readonly Attempt[]): Spend {
  const spend = spendOf(attempts);
  const isSilent = (attempt: Attempt): boolean =>
    agentOf(attempt) !== "shell" &&
    endsOf(attempt).every(({ usage }) => !usage) &&
    endsOf(attempt).some(({ outcome }) => OUTCOMES[outcome].counts !== "void");
  return { ...spend, unmetered: spend.unmetered || attempts.some(isSilent) };
}

/** On a fleet an attempt starts as `remote`, and its end names the agent that the worker chose. */
export function agentOf(attempt: Attempt): string {
  return endsOf(attempt).findLast(({ agent }) => agent)?.agent ?? attempt.agent;
}

export function timesOfAttempt(attempt: Attempt): Times {
  return endsOf(attempt).reduce((sum, { times = {} }) => addTimes(sum, times), {});
}

/** From its start to its end, less any time that its work lay waiting for a person or for the next launch. */
export function lengthOf(attempt: Attempt): number {
  const [first, ...later] = endsOf(attempt);
  if (!first) return 0;
  const firstMs = Math.max(Date.parse(first.at) - Date.parse(attempt.startedAt), sumOf(first.times));
  return later.reduce((sum, { times }) => sum + sumOf(times), firstMs);
}

export function sumOf(times: Times = {}): number {
  return Object.values(times).reduce<number>((sum, ms = 0) => sum + ms, 0);
}

/** What even an attempt that queued for nothing spends outside its agent and its checks: git's work, mostly. */
interface Overhead {
  beforeMs: number;
  afterMs: number;
}

function overheadOf(attempts: readonly Attempt[]): Overhead {
  const landed = attempts.filter(({ end }) => end?.outcome === "landed" && end.times);
  const least = (msOf: (attempt: Attempt) => number): number => landed.map(msOf).sort((a, b) => a - b)[0] ?? 0;
  return { beforeMs: least(unrecordedMs), afterMs: least((attempt) => timesOfAttempt(attempt).waiting ?? 0) };
}

function unrecordedMs(attempt: Attempt): number {
  return lengthOf(attempt) - sumOf(timesOfAttempt(attempt));
}

/** Takes out what came from the attempts beside it: the line for checks, and halved batches. A replay makes its own. */
function timingOf(attempt: Attempt, checkedMs: number, overhead: Overhead): Timing {
  const { agent = 0, setup = 0, checks = 0, review = 0, waiting = 0 } = timesOfAttempt(attempt);
  // `checks` is only its share of each batch. It sat through the others' shares too, and those are not in its record.
  const unrecorded = unrecordedMs(attempt);
  const othersMs = Math.min(Math.max(0, unrecorded - overhead.beforeMs), (LARGEST_BATCH - 1) * checks);
  const wasBatched = othersMs > checks / 4;
  const runs = wasBatched && checkedMs ? Math.round((checks + othersMs) / checkedMs) : 1;
  return {
    jobMs: agent + setup + unrecorded - othersMs,
    checksMs: (checks + othersMs) / Math.min(Math.max(1, runs), LARGEST_BATCH),
    failsChecks: attempt.end?.outcome === "check_failed",
    afterMs: review + Math.min(waiting, overhead.afterMs),
  };
}

import type { Proof, RecordedUsage, Times } from "../events/launch-events.js";
import type { CheckResult } from "../events/run-events.js";
import type { Attempt } from "../reducer/attempts.js";
import type { AgentResult, Change, Review, Terms, Usage } from "./protocol.js";
import type { Conclusion } from "./recording.js";

export type Stage = "claimed" | "running" | "delivered" | "committed" | "checked" | "approved" | "landing" | "ended";

/** The stages of an attempt that is under way, and what leads from each to the next. The docs' diagram is made from it. */
export const STAGES: Readonly<Record<Stage, Partial<Record<Stage, string>>>> = {
  claimed: { running: "the claim holds", ended: "stopped, or found landed" },
  running: { delivered: "the agent finished", ended: "it failed, asked or was stopped" },
  delivered: { committed: "the hooks pass", ended: "no change, or refused" },
  committed: { checked: "checks and gates pass", ended: "a check fails, or a conflict" },
  checked: { approved: "the reviewer and a person agree", ended: "rejected, or waits for a person" },
  approved: { landing: "its stack has passed on the tip", ended: "it fails on a newer tip" },
  landing: { approved: "the target moved, or is busy", ended: "landed, refused or obstructed" },
  ended: {},
};

/** An attempt from its claim until its end is on record. */
export interface LiveAttempt {
  ticket: string;
  stage: Stage;
  /** Undefined until the claim is on record. */
  record?: Attempt | undefined;
  /** Undefined if its plan can no longer be read, which matters only once there is work to check. */
  terms: Terms | undefined;
  /** Its work was delivered earlier, so it takes no job. */
  isResumed: boolean;
  isStopping?: boolean;
  costUsd: number;
  result?: AgentResult | undefined;
  change?: Change;
  /** Its SUMMARY.md is left out, to see whether that alone fails the checks. */
  dropsSummary?: boolean;
  /** The last checks that it was part of. */
  checks?: { commit: string; results: CheckResult[] };
  review?: Review;
  /** Whether one of its plan's checks failed without its work. Undefined until they have been run so. */
  proof?: Proof | undefined;
  isOnProof?: boolean;
  /** A landed plan's check failed with it, and the verdict waits until that has been run on the tip. */
  awaitsRecheck?: boolean;
  /** Its place in the line for checks. Lower goes first. */
  place: number;
  /** It was in a batch that failed. Those with the same number are searched for the culprit together. */
  suspect?: number | undefined;
  /** The gate that failed on its batch named one of its files, so it is tried alone before the batch is halved. */
  isNamedByGate?: boolean;
  /** It failed alone on this tip. The verdict waits until the tip has been tried without it. */
  failure?: { tip: string; own: CheckResult[]; gates: CheckResult[]; setup: CheckResult | undefined } | undefined;
  /** `setup` has failed on its tree once, which may have been the network. */
  hasFailedSetup?: boolean;
  /** How often someone else has moved the target from under its checks. */
  restarts: number;
  deliveredAt?: number;
  /** Its share of the time spent on checks, and the whole time that it was under them or in review. */
  times: Times;
  busyMs: number;
}

export function newAttempt(ticket: string, terms: Terms | undefined, isResumed: boolean): LiveAttempt {
  const proof = terms?.plan?.canProve === false ? "unproven" : undefined;
  return { ticket, terms, proof, isResumed, stage: "claimed", costUsd: 0, place: 0, restarts: 0, times: {}, busyMs: 0 };
}

export function enter(attempt: LiveAttempt, stage: Stage): void {
  if (!STAGES[attempt.stage][stage]) throw new Error(`An attempt cannot go from ${attempt.stage} to ${stage}.`);
  attempt.stage = stage;
}

export function holdsJob({ stage, isResumed }: LiveAttempt): boolean {
  return !isResumed && (stage === "claimed" || stage === "running");
}

/** Whether it must still be put before a person. An approval holds only for the change that they were shown. */
export function awaitsPerson({ terms, record, change }: LiveAttempt): boolean {
  if (!terms?.needsPerson) return false;
  const approval = record?.approval;
  return !(approval?.by !== undefined && (approval.change ?? change?.commit) === change?.commit);
}

export function addTimes(a: Times, b: Times): Times {
  const sum = { ...a };
  for (const key of Object.keys(b) as (keyof Times)[]) sum[key] = Math.round((a[key] ?? 0) + Math.max(0, b[key] ?? 0));
  return sum;
}

export function flakyWarnings(results: readonly CheckResult[]): string[] {
  const names = results.filter(({ flaky }) => flaky).map(({ name }) => name);
  return names.map((name) => `The check "${name}" is flaky: it failed, and then passed on the same tree.`);
}

const DETAIL_LENGTH = 100_000;
const SUMMARY_LENGTH = 10_000;
const MOST_FILES = 200;

/** What is recorded of an attempt: what its agent did, and what became of the work. */
export function conclusionOf(attempt: LiveAttempt, ending: Conclusion, now: number): Conclusion {
  const { result, change, checks, review, deliveredAt } = attempt;
  // An agent that was denied its tools ends normally, and the denials are then the likely cause of a failure.
  const denials = result?.ending === "delivered" ? result.detail : undefined;
  const mayExplain = ending.outcome === "no_change" || ending.outcome === "check_failed";
  const warnings = [
    ...(change?.warnings ?? []),
    ...flakyWarnings(checks?.results ?? []),
    ...(attempt.dropsSummary && ending.outcome === "landed"
      ? ["Its SUMMARY.md failed the checks, so it was left out."]
      : []),
    ...(denials && !mayExplain ? [denials] : []),
  ];
  const hasPassed = ["landed", "needs_approval", "rejected"].includes(ending.outcome);
  const waiting = deliveredAt === undefined ? 0 : now - deliveredAt - attempt.busyMs;
  return {
    checks,
    ...ending,
    detail: [ending.detail, mayExplain && denials].filter(Boolean).join("\n\n").slice(0, DETAIL_LENGTH) || undefined,
    summary: result?.summary?.slice(0, SUMMARY_LENGTH),
    work: result?.work,
    worker: result?.worker,
    agent: result?.agent,
    usage: recorded(result?.usage),
    change: change?.commit,
    files: change?.files.slice(0, MOST_FILES),
    warnings: warnings.length > 0 ? warnings : undefined,
    proof: hasPassed ? attempt.proof : undefined,
    followUps: result?.followUps,
    review: review?.verdict,
    review_usage: recorded(review?.usage),
    times: addTimes(attempt.times, { waiting }),
  };
}

/** The figures come from an agent's log, and an event that failed its schema would be lost whole. */
export function recorded(usage: Usage | undefined): RecordedUsage | undefined {
  const amount = (value: number): number => (value > 0 ? Math.min(value, Number.MAX_SAFE_INTEGER) : 0);
  return (
    usage && {
      input_tokens: Math.round(amount(usage.inputTokens)),
      output_tokens: Math.round(amount(usage.outputTokens)),
      cost_usd: usage.costUsd === null ? null : amount(usage.costUsd),
    }
  );
}

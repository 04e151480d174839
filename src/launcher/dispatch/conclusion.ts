import type { RecordedUsage } from "../../events/launch-events.js";
import type { Conclusion } from "../../tracker/launches/attempt-drafts.js";
import type { Usage } from "../agents/adapter.js";
import type { AttemptResult } from "../attempt/runner.js";
import type { Judgement } from "../landing/merge-queue.js";

const DETAIL_LENGTH = 100_000;
const SUMMARY_LENGTH = 10_000;

/** What is recorded of an attempt: what its agent did, and what became of the work. */
export function conclusionOf(result: AttemptResult, { reviewUsage, symptom: _, ...judgement }: Judgement): Conclusion {
  // An agent that was denied its tools ends normally, and the denials are then the likely cause.
  const showsDenials = result.ending === "delivered" && ["no_change", "check_failed"].includes(judgement.outcome);
  const detail = [judgement.detail, showsDenials && result.detail].filter(Boolean).join("\n\n");
  return {
    ...judgement,
    detail: detail.slice(0, DETAIL_LENGTH) || undefined,
    summary: result.summary?.slice(0, SUMMARY_LENGTH),
    work: result.work,
    worker: result.worker,
    agent: result.agent,
    usage: recorded(result.usage),
    review_usage: recorded(reviewUsage),
  };
}

/** The figures come from an agent's log, and an event that failed its schema would be lost whole. */
function recorded(usage: Usage | undefined): RecordedUsage | undefined {
  const amount = (value: number): number => (value > 0 ? Math.min(value, Number.MAX_SAFE_INTEGER) : 0);
  return (
    usage && {
      input_tokens: Math.round(amount(usage.inputTokens)),
      output_tokens: Math.round(amount(usage.outputTokens)),
      cost_usd: usage.costUsd === null ? null : amount(usage.costUsd),
    }
  );
}

import type { AttemptOutcome } from "../../events/launch-events.js";
import { isFailure, spendOf } from "../../launch/outcomes.js";
import { type Attempt, endsOf } from "../../reducer/attempts.js";

const TEXT_LENGTH = 4000;

/** An attempt as a timeline draws it. */
export interface AttemptSpan {
  id: string;
  number: number;
  agent: string;
  /** The machine that ran it, if not the launcher's. */
  worker: string | null;
  started_at: string;
  ended_at: string | null;
  /** Null while it runs. */
  outcome: AttemptOutcome | null;
  failed: boolean;
  cost_usd: number;
  unmetered: boolean;
}

export interface AttemptView extends AttemptSpan {
  model: string | null;
  summary: string | null;
  detail: string | null;
  commit: string | null;
  unverified: boolean;
}

export function attemptSpanOf(attempt: Attempt): AttemptSpan {
  const { number, agent, end } = attempt;
  const { costUsd, unmetered } = spendOf([attempt]);
  return {
    id: attempt.attempt,
    number,
    agent: end?.agent ?? agent,
    worker: end?.worker ?? null,
    started_at: attempt.startedAt,
    ended_at: end?.at ?? null,
    outcome: end?.outcome ?? null,
    failed: end !== null && isFailure(end.outcome),
    cost_usd: costUsd,
    unmetered,
  };
}

/**
 * Work that waited to land, as for a person's word, was not under way meanwhile. When it was taken up again is not
 * kept, so that second part has no length.
 */
export function attemptSpansOf(attempt: Attempt, now: Date): AttemptSpan[] {
  const span = attemptSpanOf(attempt);
  const [waited] = attempt.earlierEnds;
  if (!waited) return [span];
  return [
    { ...span, ended_at: waited.at, outcome: waited.outcome, failed: isFailure(waited.outcome) },
    { ...span, started_at: span.ended_at ?? now.toISOString() },
  ];
}

export function attemptViewOf(attempt: Attempt): AttemptView {
  const { model, end } = attempt;
  return {
    ...attemptSpanOf(attempt),
    ended_at: endsOf(attempt)[0]?.at ?? null,
    model: model ?? null,
    summary: end?.summary?.slice(0, TEXT_LENGTH) ?? null,
    detail: end?.detail?.slice(0, TEXT_LENGTH) ?? null,
    commit: end?.commit ?? null,
    unverified: end?.unverified ?? false,
  };
}

import type { AttemptOutcome } from "../../events/launch-events.js";
import { type Attempt, isFailure, spendOf } from "../../reducer/attempts.js";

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

export function attemptViewOf(attempt: Attempt): AttemptView {
  const { model, end } = attempt;
  return {
    ...attemptSpanOf(attempt),
    model: model ?? null,
    summary: end?.summary?.slice(0, TEXT_LENGTH) ?? null,
    detail: end?.detail?.slice(0, TEXT_LENGTH) ?? null,
    commit: end?.commit ?? null,
    unverified: end?.unverified ?? false,
  };
}

import type { AttemptOutcome, Times } from "../../events/launch-events.js";
import type { Trigger } from "../../events/vocabulary.js";
import { addTimes } from "../../launch/attempt.js";
import { isFailure, spendOf } from "../../launch/outcomes.js";
import { type Attempt, type AttemptEnd, endsOf } from "../../reducer/attempts.js";
import type { Run } from "../../reducer/run.js";

const MOST = { characters: 4000, lines: 50, files: 200, answers: 20 };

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
  /** It failed, but not through its own work, so it does not count against the cap. */
  spared: boolean;
  cost_usd: number;
  unmetered: boolean;
}

export interface AttemptView extends AttemptSpan {
  launch: string;
  model: string | null;
  summary: string | null;
  detail: string | null;
  commit: string | null;
  unverified: boolean;
  proof: NonNullable<AttemptEnd["proof"]> | null;
  /** The commit that stands for its work. */
  change: string | null;
  files: string[];
  review: NonNullable<AttemptEnd["review"]> | null;
  conflicts: string[];
  warnings: string[];
  /** It failed only on gates that also fail on this commit. */
  red_base: string | null;
  times: Times;
  /** The run's open question is whether this work may land. */
  awaits_approval: boolean;
  approved_by: string | null;
  /** An answer names this, so that it is not taken for the answer to a later question. */
  version: string;
  /** What it is doing now. Only the launcher's machine knows. */
  activity?: string | null;
}

function attemptSpanOf(attempt: Attempt): AttemptSpan {
  const { number, agent, end } = attempt;
  const { costUsd, unmetered } = spendOf([attempt]);
  return {
    id: attempt.attempt,
    number,
    agent: end?.agent ?? agent,
    worker: end?.worker ?? null,
    started_at: attempt.startedAt,
    ...endingOf(end),
    cost_usd: costUsd,
    unmetered,
  };
}

function endingOf(end: AttemptEnd | null): Pick<AttemptSpan, "ended_at" | "outcome" | "failed" | "spared"> {
  const failed = end !== null && isFailure(end.outcome);
  return { ended_at: end?.at ?? null, outcome: end?.outcome ?? null, failed, spared: failed && end.spared === true };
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
    { ...span, ...endingOf(waited) },
    { ...span, started_at: span.ended_at ?? now.toISOString() },
  ];
}

const cut = (text: string): string => (text.length > MOST.characters ? `${text.slice(0, MOST.characters - 1)}…` : text);

function firstOf(texts: readonly string[] = [], most: number = MOST.lines): string[] {
  return [...texts.slice(0, most).map(cut), ...(texts.length > most ? [`and ${texts.length - most} more`] : [])];
}

export function attemptViewOf(attempt: Attempt): AttemptView {
  const { launch, model, end, approval } = attempt;
  const ends = endsOf(attempt);
  // Work that waited has no end while it is tried again, and is the same work.
  const last = ends.at(-1);
  const review = last?.review;
  return {
    ...attemptSpanOf(attempt),
    ended_at: ends[0]?.at ?? null,
    launch,
    model: model ?? null,
    summary: last?.summary === undefined ? null : cut(last.summary),
    detail: end?.detail === undefined ? null : cut(end.detail),
    commit: end?.commit ?? null,
    unverified: end?.unverified ?? false,
    proof: end?.proof ?? null,
    change: changeOf(attempt),
    files: firstOf(last?.files, MOST.files),
    review: review ? { ...review, reviewer: cut(review.reviewer), findings: firstOf(review.findings) } : null,
    conflicts: firstOf(end?.conflicts),
    warnings: firstOf(last?.warnings),
    red_base: end?.red_base ?? null,
    times: ends.map(({ times }) => times ?? {}).reduce(addTimes, {}),
    awaits_approval: awaitsApproval(attempt),
    approved_by: approval?.by ?? null,
    version: versionOf(attempt),
  };
}

/** Its own change, or all that the agent left if it never got that far. */
export function changeOf(attempt: Attempt): string | null {
  const last = endsOf(attempt).at(-1);
  return last?.change ?? last?.work ?? last?.commit ?? null;
}

function awaitsApproval({ end, approval, forgiven }: Attempt): boolean {
  return end !== null && !forgiven && approval?.isAsked === true && approval.by === undefined;
}

export function versionOf(attempt: Attempt): string {
  return [attempt.attempt, changeOf(attempt), awaitsApproval(attempt)].join("-");
}

/** Something that a person told the agents. */
export interface Answer {
  /** The attempt that it followed. */
  attempt: string | null;
  /** Null where nothing was asked, as with advice for a retry. */
  question: string | null;
  text: string;
  /** The reducer keeps no author for advice. */
  actor: string | null;
}

const SENDING_BACK: readonly string[] = ["rework", "fix"] satisfies Trigger[];

/** The latest, oldest first. */
export function answersOf(run: Run | null): Answer[] {
  if (!run) return [];
  const { transitions, attempts } = run;
  const said = transitions.flatMap(({ trigger, note, actor, at }, index): Answer[] => {
    if (!note || (trigger !== "resolve" && !SENDING_BACK.includes(trigger))) return [];
    const before = transitions[index - 1];
    const attempt = before?.attempt ?? attempts.findLast(({ startedAt }) => startedAt <= at)?.attempt ?? null;
    const question = trigger === "resolve" && before?.trigger === "checkpoint" ? before.note : undefined;
    return [{ attempt, question: question ? cut(question) : null, text: cut(note), actor }];
  });
  const advised = attempts.flatMap(({ attempt, advice }): Answer[] =>
    advice ? [{ attempt, question: null, text: cut(advice), actor: null }] : [],
  );
  const placeOf = ({ attempt }: Answer): number => attempts.findIndex((each) => each.attempt === attempt);
  return [...said, ...advised].sort((a, b) => placeOf(a) - placeOf(b)).slice(-MOST.answers);
}

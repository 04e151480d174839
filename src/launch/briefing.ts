import { type Attempt, endsOf } from "../reducer/attempts.js";
import { handleOf } from "../reducer/names.js";
import type { Ticket } from "../reducer/ticket.js";
import { someOf } from "../text.js";
import { isFailure, OUTCOMES, sinceLanding } from "./outcomes.js";
import type { AgentResult, Usage } from "./protocol.js";
import { attemptsOf } from "./recording.js";

// What an attempt takes over from the ones before it, and what it is told of them.

export interface Inheritance {
  result: AgentResult & { work: string };
  attempt: Attempt;
  /** The new attempt starts from that work. */
  isCarried: boolean;
  /** What the conversation has used in each attempt so far, if it goes on. */
  conversation: Usage[] | undefined;
}

/** `resultOf` reads this clone's own records. Commits and conversations never come from an event, which anyone may write. */
export function inheritanceOf(
  ticket: Ticket,
  agent: string,
  resultOf: (attempt: Attempt) => AgentResult | undefined,
): Inheritance | undefined {
  const earlier = sinceLanding(attemptsOf(ticket)).flatMap((attempt) => {
    const result = attempt.end && resultOf(attempt);
    return attempt.end && result?.work
      ? { attempt, result: { ...result, work: result.work }, fate: OUTCOMES[attempt.end.outcome].work }
      : [];
  });
  const last = earlier.at(-1);
  if (!last) return undefined;
  const { attempt, result, fate } = last;
  // A script starts from nothing each time.
  const isUsable = agent !== "shell" && fate !== "dropped" && !isBeyondMerging(attempt);
  const session = isUsable && attempt.agent === agent ? result.session : undefined;
  const goesOn = result.ending === "delivered" || result.isCarried === true || result.isUnfinished === true;
  const isWhole = fate === "carried" || (fate === "waits" && goesOn);
  const used = earlier.flatMap((each) => (each.result.session === session ? (each.result.usage ?? []) : []));
  return {
    attempt,
    result,
    isCarried: isUsable && (isWhole || session !== undefined),
    conversation: session === undefined ? undefined : used,
  };
}

/** Its agent was given a conflict and left the markers in, so the next starts from the tip. Release 0.1 always did. */
function isBeyondMerging({ end }: Attempt): boolean {
  return end?.outcome === "conflict" && end.conflicts === undefined;
}

/** The last failure, unless later work has passed its checks. */
export function standingFailure(ticket: Ticket): string | undefined {
  const ends = sinceLanding(attemptsOf(ticket)).flatMap(endsOf);
  const last = ends.findLast(({ outcome }) => isFailure(outcome) || outcome === "needs_approval");
  return last && isFailure(last.outcome) && !last.red_base ? last.detail : undefined;
}

const SAID: Partial<Record<string, string>> = {
  checkpoint: "Question",
  resolve: "Answer",
  rework: "Sent back for rework",
  fix: "Sent back for a fix",
};

/** What was asked and what people said, oldest first. */
export function notesOf(ticket: Ticket): string[] {
  const said = (ticket.run?.transitions ?? []).flatMap(({ trigger, note, undone }) => {
    if (undone)
      return `Its earlier work landed and was undone, so start afresh. ${note ? `The reason: ${note}` : "No reason was given."}`;
    return note && SAID[trigger] ? `${SAID[trigger]}: ${note}` : [];
  });
  const advice = attemptsOf(ticket).flatMap(({ advice }) => (advice ? `Advice for the retry: ${advice}` : []));
  return [...said, ...new Set(advice)];
}

export function earlierFindings(ticket: Ticket): string[] {
  const ends = sinceLanding(attemptsOf(ticket)).flatMap(endsOf);
  return [
    ...new Set(
      ends.flatMap(({ outcome, review, detail }) => (outcome === "rejected" ? (review?.findings ?? detail ?? []) : [])),
    ),
  ];
}

/** What a dependant is told of a finished item. */
export function accountOf(dependency: Ticket): { name: string; summary: string } {
  const end = attemptsOf(dependency).findLast((attempt) => attempt.end?.outcome === "landed")?.end;
  const files = end?.files ?? dependency.files;
  const lines = [
    dependency.title,
    end?.summary ?? dependency.reason,
    files.length > 0 && `${end?.files ? "It changed" : "It declared"}: ${someOf(files, 100)}`,
  ];
  return { name: handleOf(dependency), summary: lines.filter(Boolean).join("\n") };
}

const CONTEXT_LENGTH = 6000;

/** The parts that the item's own text does not hold already, each once. */
export function contextOf(parts: readonly { heading: string; text: string }[], ownText: string): string | undefined {
  const blocks: string[] = [];
  for (const { heading, text } of parts) {
    const body = text.trim();
    if (body !== "" && [ownText, ...blocks].some((known) => known.includes(body))) continue;
    blocks.push(`${heading}\n${body.slice(0, CONTEXT_LENGTH)}`.trim());
  }
  return blocks.join("\n\n") || undefined;
}

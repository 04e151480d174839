import type { DataOf, Event } from "../events/event.js";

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
  /** A person was asked whether this change may land. `by` is who agreed. Release 0.1 recorded no `change`. */
  approval?: { change: string | undefined; isAsked: boolean; by?: string } | undefined;
}

/** `events` must be `inOrder`. */
export function reduceAttempts(events: readonly Event[]): Attempt[] {
  const attempts = new Map<string, Attempt>();
  let counted: Attempt[] = [];
  let checkpoint: string | undefined;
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
        approval: earlier?.approval,
      };
      attempts.set(event.data.attempt, attempt);
      counted.push(attempt);
    }
    if (event.type === "attempt.finished") finish(attempts.get(event.data.attempt), { ...event.data, at: event.at });
    if (event.type === "run.transitioned") {
      if (event.data.trigger === "checkpoint") checkpoint = event.id;
      // A clone that has not heard of the latest question is answering an earlier one.
      const isLate = event.data.trigger === "resolve" && checkpoint && !event.replaces.includes(checkpoint);
      if (!isLate) noteAnswer(counted.at(-1), event);
    }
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
  if (later.outcome === "needs_approval") attempt.approval = { change: later.change, isAsked: false };
}

/** Only the answer to the launch's own question approves the work. `retry` forgives the attempt first, so it does not. */
function noteAnswer(attempt: Attempt | undefined, { data, actor }: Event<"run.transitioned">): void {
  if (attempt?.end?.outcome !== "needs_approval" || !attempt.approval || attempt.approval.by) return;
  const { change, isAsked } = attempt.approval;
  if (data.trigger === "checkpoint") attempt.approval = { change, isAsked: data.note === attempt.end.detail };
  else if (data.trigger === "resolve" && isAsked) attempt.approval = { change, isAsked, by: actor };
}

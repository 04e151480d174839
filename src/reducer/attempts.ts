import { type DataOf, type Event, ofType } from "../events/event.js";

export interface Attempt extends DataOf<"attempt.started"> {
  startedAt: string;
  end: (DataOf<"attempt.finished"> & { at: string }) | null;
}

export function reduceAttempts(events: readonly Event[]): Attempt[] {
  const ends = new Map(ofType(events, "attempt.finished").map(({ data, at }) => [data.attempt, { ...data, at }]));
  return ofType(events, "attempt.started").map(({ data, at }) => ({
    ...data,
    startedAt: at,
    end: ends.get(data.attempt) ?? null,
  }));
}

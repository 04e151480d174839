/** A pause longer than this share of the working time is drawn at this share, so that a night's wait hides nothing. */
const LONGEST_PAUSE = 0.06;

export type Interval = readonly [start: number, end: number];

export interface TimeScale {
  start: number;
  end: number;
  /** Where a time lies, from 0 to 1. */
  place(time: number): number;
  /** The pauses that are drawn shorter than they were. */
  cuts: Interval[];
  /** How long anything was running. */
  busyMs: number;
}

export function timeScale(intervals: readonly Interval[]): TimeScale {
  const sorted = intervals.toSorted(([a], [b]) => a - b);
  const first = sorted[0]?.[0] ?? 0;
  const pauses: Interval[] = [];
  let last = first;
  for (const [start, end] of sorted) {
    if (start > last) pauses.push([last, start]);
    last = Math.max(last, end);
  }
  const busyMs = pauses.reduce((rest, [start, end]) => rest - (end - start), last - first);
  const longest = Math.max(busyMs * LONGEST_PAUSE, 1000);
  const cuts = pauses.filter(([start, end]) => end - start > 2 * longest);
  const drawn = (time: number): number =>
    cuts.reduce((rest, [start, end]) => (end <= time ? rest - (end - start - longest) : rest), time - first);
  return { start: first, end: last, place: (time) => drawn(time) / (drawn(last) || 1), cuts, busyMs };
}

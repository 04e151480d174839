import type { AttemptOutcome, LaunchEnd } from "../../events/launch-events.js";
import { OUTCOMES } from "../../launch/outcomes.js";
import type { AttemptEnd } from "../../reducer/attempts.js";
import type { Launch } from "../../reducer/launch.js";
import { handleOf } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { resultsOf } from "./launches.js";

/** A moment at which whoever leads a launch may want to act. */
export interface Point {
  kind: "landed" | "failed" | "stuck" | "stalled" | "wave_done" | "launch_done" | "interrupted" | "budget_paused";
  at: string;
  id?: string;
  ref?: string | null;
  name?: string;
  outcome?: AttemptOutcome;
  wave?: number;
  state?: LaunchEnd;
  detail?: string | undefined;
}

/** Derived from events alone, and only ever added to at the end, so an index into the list is a cursor. */
export function pointsOf(snapshot: Snapshot, launch: Launch): { position: number; point: Point }[] {
  const tickets = new Map(
    [...snapshot.tree(launch.scope), ...snapshot.tickets(launch.waves.flat())].map((t) => [t.id, t]),
  );
  const results = resultsOf(launch, tickets.values()).flatMap(({ ticket, end }) =>
    pointsOfEnd(ticket, end).map((point) => ({ position: end.position, point })),
  );
  const ends = launch.ends.map(({ at, position, state, reason }) => {
    const point: Point = { kind: "launch_done", at, state, detail: reason };
    return { position, point };
  });
  return [...results, ...ends].sort((a, b) => a.position - b.position);
}

export function pointsOfEnd(ticket: Ticket, end: AttemptEnd): Point[] {
  const { at, outcome, detail, completes_wave: wave } = end;
  const kind = end.exhausted ? "failed" : OUTCOMES[outcome].point;
  const points: Point[] = kind
    ? [{ kind, at, id: ticket.id, ref: ticket.ref, name: handleOf(ticket), outcome, detail }]
    : [];
  return wave === undefined ? points : [...points, { kind: "wave_done", at, wave }];
}

import { type DataOf, type Event, ofType } from "../events/event.js";
import { STORED_RUN_STATES, type StoredRunState } from "../events/vocabulary.js";
import { type Attempt, reduceAttempts } from "./attempts.js";
import { type Conflict, conflictOf, type Fields, type Write } from "./fields.js";

interface Stamp {
  actor: string;
  at: string;
}

export type Transition = DataOf<"run.transitioned"> & Stamp;
export type Verification = DataOf<"checks.recorded"> & Stamp;

export interface Run {
  state: StoredRunState;
  /** The transition that led to `state`. */
  entered: Transition;
  transitions: Transition[];
  /** The latest evidence. */
  verification: Verification | null;
  /** Set while checks that passed when it was completed are known to fail. */
  broken?: Verification | undefined;
  attempts: Attempt[];
}

export interface Plan extends DataOf<"plan.registered"> {
  /** Whether the text with this `hash` is the one that was approved. */
  approved: boolean;
}

const progress = (state: StoredRunState): number => STORED_RUN_STATES.indexOf(state);
const stamped = <T>(data: T, { actor, at }: Event): T & Stamp => ({ ...data, actor, at });

export function reduceRun(events: readonly Event[], fields: Fields): Run | null {
  const winner = furthest(fields.live<StoredRunState>("run"));
  if (winner?.event.type !== "run.transitioned") return null;
  const checks = fields.live<DataOf<"checks.recorded">>("checks").at(-1);
  const since = winner.value === "complete" ? events.slice(events.indexOf(winner.event)) : [];
  const recheck = ofType(since, "checks.recorded").findLast(({ data }) => data.breaks);
  return {
    ...(recheck?.data.breaks?.length && { broken: stamped(recheck.data, recheck) }),
    state: winner.value,
    entered: stamped(winner.event.data, winner.event),
    transitions: ofType(events, "run.transitioned").map((event) => stamped(event.data, event)),
    verification: checks ? stamped(checks.value, checks.event) : null,
    attempts: reduceAttempts(events),
  };
}

/** The write that is furthest along wins, so that a stale clone cannot undo finished work. */
function furthest(writes: readonly Write<StoredRunState>[]): Write<StoredRunState> | undefined {
  return writes.toSorted((a, b) => progress(a.value) - progress(b.value)).at(-1);
}

export function runConflict(run: Run, fields: Fields): Conflict | undefined {
  // A clone that merely registered or approved the same plan does not disagree with one that has got further.
  const rivals = fields.live<StoredRunState>("run").filter(({ value }) => progress(value) > progress("approved"));
  return conflictOf("run", run.state, rivals);
}

export function reducePlan(fields: Fields): Plan | null {
  const plan = fields.value<DataOf<"plan.registered">>("plan");
  return plan ? { ...plan, approved: fields.live("approval").some(({ value }) => value === plan.hash) } : null;
}

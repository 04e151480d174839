import { reduce, type State, type Subject } from "../../reducer/reduce.js";

/**
 * A point in the tracker's past. With a commit, it is that commit's events. Without one, it is every event that is
 * dated no later than `time`, from whichever clone: no single commit need ever have held just those.
 */
export interface Moment {
  time: Date;
  commit: string | null;
}

/** `subject` must have been read at the moment's commit, or else at the tip. */
export function stateAt({ time, commit }: Moment, subject: Subject): State {
  if (commit !== null) return reduce(subject);
  const limit = time.toISOString();
  const state = reduce({ id: subject.id, events: subject.events.filter(({ at }) => at <= limit), unreadable: [] });
  // A slow clock can date an edit before the creation of its ticket.
  return state.ticket?.damaged ? { ...state, ticket: undefined } : state;
}

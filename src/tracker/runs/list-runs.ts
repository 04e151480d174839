import { badInput } from "../../errors.js";
import { type RunState, STORED_RUN_STATES } from "../../events/vocabulary.js";
import { listRows } from "../../store/index/listing.js";
import { oneLine } from "../../text.js";
import { windowOf } from "../page.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { Page, TicketList, TicketSummary } from "../shapes.js";
import { summaryOf } from "../tickets/view.js";

const RUN_STATES: readonly RunState[] = [...STORED_RUN_STATES, "ready"];

export interface RunQuery extends Page {
  scope?: string | undefined;
  /** Whole states, or one half of one: `active`, `paused`. */
  states?: readonly string[] | undefined;
}

export type RunRow = TicketSummary & { state: RunState | null };

export function listRuns(session: Session, query: RunQuery = {}): Promise<TicketList<RunRow>> {
  return read(session, ({ snapshot, scope }) => {
    const runStates = query.states?.length ? query.states.flatMap(statesCalled) : undefined;
    const { total, rows } = listRows(
      snapshot,
      { hasRun: true, runStates, scope: scope(query.scope)?.id },
      windowOf(query),
    );
    return { total, tickets: rows.map((row) => ({ ...summaryOf(row), state: row.state })) };
  });
}

function statesCalled(name: string): RunState[] {
  const states = RUN_STATES.filter((state) => state === name || state.split("/").includes(name));
  if (states.length > 0) return states;
  throw badInput("bad_choice", `"${oneLine(name, 40)}" is not a run state.`, {
    hint: `Use one of: ${RUN_STATES.join(", ")}.`,
  });
}

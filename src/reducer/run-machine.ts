import type { DataOf } from "../events/event.js";
import type { RunState, Status, StoredRunState, Trigger } from "../events/vocabulary.js";

/** One move of a run, with whatever is recorded beside its trigger. */
export type Step = Trigger | ({ trigger: Trigger } & Omit<DataOf<"run.transitioned">, "trigger" | "state">);

/** A state, or the parent of several. */
type Source = RunState | "active" | "verifying";

/** The run state machine. The diagram in the docs, the hints and the path tests are all generated from this table. */
export const RUN_MACHINE: Readonly<Record<Source, Partial<Record<Trigger, StoredRunState>>>> = {
  proposed: { approve: "approved", abandon: "abandoned" },
  approved: { invalidate: "proposed", abandon: "abandoned" },
  ready: { activate: "active/executing", invalidate: "proposed", abandon: "abandoned" },
  active: { abandon: "abandoned" },
  "active/executing": { verify: "verifying/testing", pause: "active/paused", checkpoint: "active/checkpoint" },
  "active/paused": { resume: "active/executing" },
  "active/checkpoint": { resolve: "active/executing" },
  verifying: { rework: "active/executing", abandon: "abandoned" },
  "verifying/testing": { pass: "verifying/passed", fail: "verifying/failed" },
  "verifying/failed": { fix: "verifying/fixing" },
  "verifying/fixing": { verify: "verifying/retesting" },
  "verifying/retesting": { pass: "verifying/passed", fail: "verifying/failed" },
  "verifying/passed": { complete: "complete" },
  complete: { rework: "active/executing" },
  abandoned: {},
};

/** The state itself, then its parent. */
function lineage(state: RunState): Source[] {
  const [parent] = state.split("/") as [Source];
  return parent === state ? [state] : [state, parent];
}

export function nextState(state: RunState, trigger: Trigger): StoredRunState | undefined {
  return lineage(state)
    .map((source) => RUN_MACHINE[source][trigger])
    .find((target) => target !== undefined);
}

/** What can happen next, the usual way forward first. */
export function possibleTriggers(state: RunState): Trigger[] {
  return [...new Set(lineage(state).flatMap((source) => Object.keys(RUN_MACHINE[source]) as Trigger[]))];
}

export function statusOfRun(state: RunState): Status {
  if (state === "complete" || state === "abandoned") return "closed";
  if (state === "active/checkpoint") return "blocked";
  return state.includes("/") ? "in_progress" : "open";
}

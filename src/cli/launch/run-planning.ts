import type { PlanningControl } from "../../launcher/planning/planner.js";
import { oneLine } from "../../text.js";
import type { Call } from "../command.js";
import { withSignals } from "./signals.js";

/** Runs a planning operation that Ctrl-C can stop, and tells a person on stderr what it is doing. */
export function runPlanning<T>(call: Call, work: (control: PlanningControl) => Promise<T>): Promise<T> {
  let last = "";
  const onStep = (step: string): void => {
    if (call.format === "pretty" && step !== last) call.terminal.writeError(`${oneLine(step, 200)}\n`);
    last = step;
  };
  return withSignals(
    () => onStep("Stopping"),
    (signals) => work({ ...signals, onStep }),
  );
}

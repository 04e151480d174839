import type { JSX } from "preact";
import type { RunState } from "../../../events/vocabulary.js";
import { groupBy } from "../../../group-by.js";
import { RUN_MACHINE } from "../../../reducer/run-machine.js";
import { label } from "../format.js";
import { Icon } from "../parts/icon.js";
import { LOOKS } from "../parts/standing.js";

const stageOf = (state: string): string => state.replace(/\/.*/, "");
const STAGES = [...groupBy(Object.keys(RUN_MACHINE), stageOf).keys()];

/** Where a run stands among the states of the machine. It ends in `complete` or in `abandoned`, never in both. */
export function Machine({ state }: { state: RunState }): JSX.Element {
  const stages = STAGES.filter((stage) => stage !== (state === "abandoned" ? "complete" : "abandoned"));
  const reached = stages.indexOf(stageOf(state));
  const [, within] = state.split("/");
  return (
    <ol class="machine" aria-label="Run state">
      {stages.map((stage, index) => {
        const passed = index < reached && state !== "abandoned";
        return index === reached ? (
          <li key={stage} class={LOOKS[state].tone} aria-current="step">
            <Icon name={LOOKS[state].icon} />
            {label(stage)}
            {within && ` / ${within}`}
          </li>
        ) : (
          <li key={stage} class={passed ? "passed" : undefined}>
            {label(stage)}
          </li>
        );
      })}
    </ol>
  );
}

import type { RunState, Trigger } from "../../events/vocabulary.js";
import { possibleTriggers } from "../../reducer/run-machine.js";

const SPELLED_OTHERWISE: Partial<Record<Trigger, (name: string) => string>> = {
  pass: (name) => `tiller verify ${name} --pass`,
  fail: (name) => `tiller verify ${name} --fail`,
};

export function commandFor(trigger: Trigger, name: string): string {
  return SPELLED_OTHERWISE[trigger]?.(name) ?? `tiller ${trigger} ${name}`;
}

/** The triggers that someone can give, the usual way forward first. Only an edit of the plan gives `invalidate`. */
export function triggersOnOffer(state: RunState): Trigger[] {
  return possibleTriggers(state).filter((trigger) => trigger !== "invalidate");
}

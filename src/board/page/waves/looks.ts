import type { WaveNode } from "../../../tracker/overview/wave-map.js";
import type { ItemState } from "../../../tracker/waves/item-states.js";
import { LOOKS, type Look } from "../parts/standing.js";

/** In the order in which the legend counts them. */
export const ITEM_LOOKS: Record<ItemState, Look> = {
  done: { ...LOOKS.complete, label: "Done" },
  running: LOOKS["active/executing"],
  needs_you: LOOKS["active/checkpoint"],
  failed: LOOKS["verifying/failed"],
  ready: LOOKS.ready,
  waiting: LOOKS.approved,
  blocked: { ...LOOKS.approved, label: "Held up", icon: "paused" },
  abandoned: LOOKS.abandoned,
};

export function nodeLook({ state, run_state }: WaveNode): Look {
  // A plain ticket that someone has in hand has no run, and nothing may be running.
  if (state === "running" && !run_state.includes("/")) return LOOKS.in_progress;
  return state === "needs_you" && run_state === "proposed" ? LOOKS.proposed : ITEM_LOOKS[state];
}

import { draft } from "../../events/event.js";
import type { Planning } from "../../events/spec-events.js";
import type { Session } from "../session.js";
import { write } from "../write.js";
import { specId } from "./shelf.js";

/** What agents have used in planning a spec, and in reviewing its plans. Runs that failed count too. */
export interface PlanningCost {
  runs: number;
  input_tokens: number;
  output_tokens: number;
  cost_usd: number;
  /** Some agent reported no cost, so the true figure may be higher. */
  unmetered: boolean;
}

/** A spec that does not exist yet is not made by this. The cost shows once it is. */
export function recordPlanning(session: Session, name: string, planning: Planning): Promise<void> {
  return write(session, () => ({
    drafts: [draft("spec.drafted", { id: specId(name) }, { name, planning })],
    result: undefined,
  }));
}

export function planningCostOf(runs: readonly Planning[] = []): PlanningCost | null {
  if (runs.length === 0) return null;
  const used = runs.flatMap(({ usage, review_usage }) => [usage ?? [], review_usage ?? []].flat());
  const sum = (key: "input_tokens" | "output_tokens" | "cost_usd"): number =>
    used.reduce((total, usage) => total + (usage[key] ?? 0), 0);
  return {
    runs: runs.length,
    input_tokens: sum("input_tokens"),
    output_tokens: sum("output_tokens"),
    cost_usd: sum("cost_usd"),
    unmetered: used.some(({ cost_usd }) => cost_usd === null),
  };
}

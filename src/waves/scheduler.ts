import { type FileScope, sharedFile } from "./file-scope.js";
import type { Step, Work } from "./graph.js";
import type { WaveItem, WavePlan } from "./waves.js";

/** `held` is anything that will not finish unless someone acts: it failed, it needs a person, or another has it. */
export type Standing = "pending" | "running" | "done" | "held";

/** A group's standing matters only if it is `held`, which holds its children, or `done`. */
export type StandingOf = (id: string) => Standing;

export interface Obstacle {
  /** An unfinished item that must land first: a held one if there is any, else the nearest. */
  work: Work;
  isHeld: boolean;
  wave: number;
}

/** What stands in the way of each pending item whose dependencies have not all landed. */
export function obstacles(plan: WavePlan, standingOf: StandingOf): Map<string, Obstacle> {
  const found = new Map<string, Obstacle>();
  const passedOn = new Map<Step, Obstacle>();
  for (const step of plan.steps) {
    const standing = standingOf(step.work.id);
    if (standing === "done") continue;
    let inherited: Obstacle | undefined;
    for (const need of step.needs) {
      const obstacle = passedOn.get(need);
      if (obstacle && (!inherited || outranks(obstacle, inherited))) inherited = obstacle;
    }
    const isItem = step.kind === "item";
    const wave = plan.items.get(step.work.id)?.wave ?? 0;
    if (inherited && isItem && standing === "pending") found.set(step.work.id, inherited);

    if (standing === "held") passedOn.set(step, { work: step.work, isHeld: true, wave });
    else if (inherited && (inherited.isHeld || !isItem)) passedOn.set(step, inherited);
    else if (isItem) passedOn.set(step, { work: step.work, isHeld: false, wave });
  }
  return found;
}

function outranks(a: Obstacle, b: Obstacle): boolean {
  return a.isHeld === b.isHeld ? a.wave > b.wave : a.isHeld;
}

export interface StartRules {
  /** How many items may run at once. */
  jobs: number;
  /** Finish each wave before the next. */
  barrier: boolean;
  /** The files that keep an item apart from others, where those are more than it declares. */
  scopeOf?: (item: WaveItem) => FileScope;
  mayStart?: (id: string) => boolean;
}

/** The items to start now: their dependencies have landed and their files are free. Longest remaining chain first. */
export function nextToStart(plan: WavePlan, standingOf: StandingOf, rules: StartRules): WaveItem[] {
  const inTheWay = obstacles(plan, standingOf);
  const running: WaveItem[] = [];
  const candidates: WaveItem[] = [];
  let openWave = Number.POSITIVE_INFINITY;
  for (const [id, item] of plan.items) {
    const standing = standingOf(id);
    if (standing === "done" || standing === "held" || inTheWay.get(id)?.isHeld) continue;
    openWave = Math.min(openWave, item.wave);
    if (standing === "running") running.push(item);
    else if (!inTheWay.has(id) && (rules.mayStart?.(id) ?? true)) candidates.push(item);
  }

  const { scopeOf = ({ scope }): FileScope => scope } = rules;
  const starting: WaveItem[] = [];
  for (const item of candidates.sort((a, b) => b.chain - a.chain)) {
    if (running.length >= rules.jobs) break;
    if (rules.barrier && item.wave > openWave) continue;
    if (running.some((other) => sharedFile(scopeOf(item), scopeOf(other)) !== undefined)) continue;
    running.push(item);
    starting.push(item);
  }
  return starting;
}

import type { Step } from "../waves/graph.js";
import { nextToStart, type Standing } from "../waves/scheduler.js";
import type { WaveItem, WavePlan } from "../waves/waves.js";
import type { Timing } from "./history.js";

export interface Pace {
  jobs: number;
  barrier: boolean;
  /** The most items that are checked together. */
  batch: number;
}

/** What one item will do in a replay. */
export interface Script {
  /** Each fails but the last. */
  attempts: readonly Timing[];
  /** The first of them has begun already. */
  isUnderWay: boolean;
}

export interface Replayed {
  ms: number;
  /** How many items the scheduler had to look at, in all. It stands for the time that the replay took. */
  effort: number;
}

interface Live {
  id: string;
  timing: Timing;
}

/**
 * Plays a launch on a clock of its own. Items with no script have landed. As in a real launch, an attempt gives up its
 * job when its agent ends but keeps its files until it ends itself. All that waits for the checker goes in together,
 * and a batch that fails is halved.
 */
export function replay(plan: WavePlan, scripts: ReadonlyMap<string, Script>, pace: Pace): Replayed {
  const timers: { at: number; run(): void }[] = [];
  const running = new Set<string>();
  const tried = new Map<string, number>();
  const [line, suspects]: [Live[], Live[]] = [[], []];
  const frontier = new Frontier(plan, scripts);
  const standingOf = (id: string): Standing => (running.has(id) ? "running" : "pending");
  let [now, effort, freeJobs, isChecking] = [0, 0, pace.jobs, false];

  const after = (ms: number, run: () => void): void => {
    timers.splice(timers.findLastIndex(({ at }) => at <= now + ms) + 1, 0, { at: now + ms, run });
  };
  const start = (id: string): void => {
    const number = tried.get(id) ?? 0;
    const timing = scripts.get(id)?.attempts[number];
    if (!timing) throw new Error(`The replay has no attempt ${number + 1} for ${id}.`);
    tried.set(id, number + 1);
    running.add(id);
    freeJobs--;
    after(timing.jobMs, () => {
      freeJobs++;
      if (timing.checksMs > 0) line.push({ id, timing });
      else end({ id, timing });
    });
  };
  const end = ({ id, timing }: Live): void =>
    after(timing.afterMs, () => {
      running.delete(id);
      if (tried.get(id) === scripts.get(id)?.attempts.length) frontier.land(id);
    });
  const check = (): void => {
    const batch =
      suspects.length > 0 ? suspects.splice(0, Math.max(1, suspects.length >> 1)) : line.splice(0, pace.batch);
    const hasFailed = batch.some(({ timing }) => timing.failsChecks);
    isChecking = true;
    // Each past time is that of a whole batch, so one of them stands for this batch.
    after(batch[0]?.timing.checksMs ?? 0, () => {
      isChecking = false;
      if (hasFailed) line.unshift(...suspects.splice(0));
      if (hasFailed && batch.length > 1) suspects.push(...batch);
      else batch.forEach(end);
    });
  };

  for (const [id, { isUnderWay }] of scripts) if (isUnderWay && frontier.plan.items.has(id)) start(id);
  for (;;) {
    if (freeJobs > 0 && frontier.plan.items.size > running.size) {
      effort += frontier.plan.items.size;
      const rules = { barrier: pace.barrier, jobs: running.size + freeJobs };
      for (const { work } of nextToStart(frontier.plan, standingOf, rules)) start(work.id);
    }
    if (!isChecking && line.length + suspects.length > 0) check();
    if (!timers[0]) return { ms: now, effort: effort + plan.steps.length };
    now = timers[0].at;
    while (timers[0]?.at === now) timers.shift()?.run();
  }
}

/** The items whose dependencies have landed. Shown only these, the scheduler need not walk the whole graph each time. */
class Frontier {
  readonly plan: WavePlan = { items: new Map<string, WaveItem>(), steps: [], waves: [], criticalPath: [] };
  private readonly unmet = new Map<Step, number>();
  private readonly steps = new Map<string, Step>();

  constructor(
    private readonly whole: WavePlan,
    left: ReadonlyMap<string, unknown>,
  ) {
    // Steps come after all that they need.
    for (const step of whole.steps) {
      if (step.kind === "item" && !left.has(step.work.id)) continue;
      const unmet = step.needs.filter((need) => this.unmet.has(need)).length;
      if (unmet > 0 || step.kind === "item") this.unmet.set(step, unmet);
      if (unmet === 0) this.admit(step);
    }
  }

  land(id: string): void {
    this.plan.items.delete(id);
    const passed = [this.steps.get(id)];
    for (const step of passed) {
      for (const next of step?.neededBy ?? []) {
        const unmet = this.unmet.get(next);
        if (unmet === undefined) continue;
        this.unmet.set(next, unmet - 1);
        if (unmet === 1 && !this.admit(next)) passed.push(next);
      }
    }
  }

  /** False for a group's step, which takes no time. */
  private admit(step: Step): boolean {
    const item = this.whole.items.get(step.work.id);
    if (!item) return false;
    this.plan.items.set(step.work.id, item);
    this.steps.set(step.work.id, step);
    return true;
  }
}

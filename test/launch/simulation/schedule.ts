import { KeelsonError } from "../../../src/errors.js";
import type { Rules } from "../../../src/launch/protocol.js";
import { attemptsOf, toExecuting } from "../../../src/launch/recording.js";
import { landingOf, planUndo } from "../../../src/launch/undo.js";
import { planWaves } from "../../../src/waves/waves.js";
import { Clone, type Conduct, type Shared } from "./clone.js";
import { passesGate, Repository } from "./code.js";
import { Auditor, Broken } from "./promises.js";
import { Tracker } from "./tracker.js";

/** How often each thing happens, among the steps of a schedule. */
const ACTIONS = {
  "effects go on": 330,
  "an agent ends": 120,
  "time passes": 40,
  "the launcher starts": 25,
  "the launcher is killed": 14,
  "a stray git finishes": 5,
  "the leases expire": 5,
  stop: 4,
  assign: 5,
  release: 4,
  abandon: 1,
  rework: 5,
  undo: 10,
  retry: 10,
  resolve: 20,
  "edit a plan": 5,
  "commit to the target": 5,
  "rewind the target": 4,
  "begin or end a rebase of the target": 4,
  "commit to the followed branch": 5,
  "break or mend the machine": 3,
  "memory runs short, or comes back": 3,
};
export type Action = keyof typeof ACTIONS;

const CONDUCT: readonly Conduct[] = [
  ...Array<Conduct>(12).fill("none"),
  ...([
    "conflicts",
    "conflicts",
    "conflicts",
    "branches",
    "clash",
    "clash",
    "gate",
    "gate",
    "own",
    "setup",
    "summary",
    "cure",
    "breaks a landed plan",
    "breaks a landed plan",
    "breaks a landed plan",
    "breaks one from afar",
  ] as const),
  ...(["fails", "asks", "hangs", "changes nothing", "is rate limited", "loses its worker"] as const),
];

/** `which` picks among whatever the action can apply to, so a step still means something when others are taken out. */
export interface Step {
  action: Action;
  clone: number;
  which: number;
  luck: number;
}

export interface Schedule {
  seed: number;
  items: {
    id: string;
    scope: string;
    dependsOn: string[];
    files: string[];
    needsPerson: boolean;
    failsBefore: boolean;
    retires: string[];
  }[];
  settings: {
    jobs: number;
    batch: number;
    maxAttempts: number;
    hasReviewer: boolean;
    stopsOnRedBase: boolean;
    barrier: boolean;
    follows: boolean;
    keepPassing: Rules["keepPassing"];
  };
  steps: Step[];
}

/** Whole numbers below a bound, from a seed (mulberry32). */
function numbers(seed: number) {
  let state = seed;
  return (bound: number) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) % bound;
  };
}

const BAG = Object.entries(ACTIONS).flatMap(([action, weight]) => Array<Action>(weight).fill(action as Action));

export function scheduleOf(seed: number): Schedule {
  const below = numbers(seed);
  const [hasTwoScopes, hasTwoClones] = [below(6) === 0, below(4) === 0];
  const items: Schedule["items"] = [];
  for (let count = 1 + below(below(8) === 0 ? 7 : 3); count > 0; count--) {
    const scope = hasTwoScopes && below(2) === 0 ? "other" : "app";
    const dependsOn = items.filter((item) => item.scope === scope && below(5) === 0).map(({ id }) => id);
    items.push({
      id: `t${items.length + 1}`,
      scope,
      dependsOn,
      files: below(6) === 0 ? ["index"] : [],
      needsPerson: below(5) === 0,
      failsBefore: below(4) > 0,
      retires: dependsOn.filter(() => below(3) === 0),
    });
  }
  const settings = {
    jobs: 1 + below(5),
    batch: [1, 2, 16, 16][below(4)] ?? 16,
    maxAttempts: 1 + below(3),
    hasReviewer: below(3) === 0,
    stopsOnRedBase: below(4) === 0,
    barrier: below(8) === 0,
    follows: below(2) === 0,
    keepPassing: (["off", "warn", "enforce", "enforce"] as const)[below(4)] ?? "warn",
  };
  // Each schedule leaves some kinds of fault out, so that the others get far.
  const leftOut = new Set(Object.keys(ACTIONS).filter((_, index) => index > 3 && below(3) === 0));
  const steps = Array.from({ length: 10 + below(70) }, (): Step => {
    const action = BAG[below(BAG.length)] ?? "effects go on";
    return {
      action: leftOut.has(action) ? "effects go on" : action,
      clone: hasTwoClones && below(3) === 0 ? 1 : 0,
      which: below(60),
      luck: below(100),
    };
  });
  return { seed, items, settings, steps };
}

export function conductOf({ luck }: Pick<Step, "luck">) {
  return CONDUCT[luck % CONDUCT.length] ?? "none";
}

const MOST_CALM_STEPS = 2000;

class World implements Shared {
  now = Date.UTC(2026, 0);
  count = 0;
  readonly git = new Repository();
  readonly tracker = new Tracker(() => this.now);
  readonly scopes: Shared["scopes"] = new Map();
  readonly auditor;
  readonly rules;
  readonly items;
  readonly jobs;
  readonly maxAttempts;
  readonly clones: [Clone, Clone];

  constructor(private readonly schedule: Schedule) {
    const { items, settings } = schedule;
    for (const { id, needsPerson } of items) this.tracker.create(id, needsPerson);
    for (const scope of new Set(items.map((item) => item.scope))) {
      const works = items
        .filter((item) => item.scope === scope)
        .map((item) => ({ ...item, name: item.id, isGroup: false, parent: null }));
      this.scopes.set(scope, planWaves(works));
    }
    const follows = settings.follows ? "main" : undefined;
    this.rules = {
      ...settings,
      follows,
      branch: "target",
      triesBase: true,
      takesNewWork: false,
      budgetUsd: undefined,
      completed: new Set<string>(),
    };
    this.jobs = settings.jobs;
    this.maxAttempts = settings.maxAttempts;
    this.auditor = new Auditor(this.git, this.tracker, this.rules, items);
    this.items = items;
    this.clones = [new Clone("here", this), new Clone("there", this)];
  }

  take(step: Step) {
    const { git, tracker, auditor } = this;
    const { action, which, luck } = step;
    const clone = this.clones[step.clone === 0 ? 0 : 1];
    const { id, scope } = this.schedule.items[which % this.schedule.items.length] as Schedule["items"][number];
    const ticket = tracker.get(id);
    const tip = clone.tip(scope);
    const commitOn = (parent: string) => {
      const keys =
        luck < 25
          ? ({ flaw: "red" } as const)
          : ({ flaw: luck < 40 ? "cure" : "none", file: luck > 80 ? "lock" : undefined } as const);
      const breaks = luck >= 40 && luck < 60 ? { ticket: id, isInItsFiles: true } : undefined;
      return git.commit(parent, [...git.tree(parent), git.piece({ ...keys, breaks, madeOn: git.tree(parent) })]);
    };
    const actions: Record<Action, () => unknown> = {
      "effects go on": () => {
        for (let count = 0; count <= which % 6; count++)
          clone.advance(which >> count, count === 0 ? luck : ((luck * 7 + count * 13) % 99) + 1);
      },
      "an agent ends": () => clone.endAgent(which, conductOf(step)),
      "time passes": () => this.pass(luck < 10 ? 61_000 : 1000),
      "the launcher starts": () => clone.start(luck < 10),
      "the launcher is killed": () => clone.kill(luck < 50),
      "a stray git finishes": () => clone.finishStrays(),
      "the leases expire": () => this.pass(31 * 60_000),
      stop: () => clone.stop(luck < 50 ? id : undefined),
      assign: () => tracker.edit(id, { assignee: `person-${++this.count}` }),
      release: () => tracker.release(id),
      abandon: () => tracker.transition(id, "person", ["abandon"]),
      rework: () => {
        if (tracker.transition(id, "person", ["rework"]) && ticket.finished)
          auditor.rounds.set(id, (auditor.rounds.get(id) ?? 0) + 1);
      },
      undo: () => this.undo(clone, scope, id, luck),
      retry: () => this.retry(id),
      resolve: () => this.resolve(id),
      "edit a plan": () =>
        tracker.edit(id, {
          plan: ticket.plan && { ...ticket.plan, hash: String(++this.count + 1), autonomous: luck > 40 },
        }),
      "commit to the target": () => clone.targets.set(scope, commitOn(tip)),
      "rewind the target": () => clone.targets.set(scope, git.get(tip).parent ?? tip),
      "begin or end a rebase of the target": () => {
        if (clone.isBusy && luck < 50) clone.targets.set(scope, git.commit("root", git.tree(tip)));
        clone.isBusy = !clone.isBusy;
      },
      "commit to the followed branch": () => (clone.main = commitOn(clone.main)),
      "break or mend the machine": () => (clone.isMachineBroken = !clone.isMachineBroken),
      "memory runs short, or comes back": () => (clone.isShortOfRoom = !clone.isShortOfRoom),
    };
    actions[action]();
    auditor.checkRuns();
  }

  /** The faults stop. Each launch must then end, and with a person's help every item that can land must. */
  settle() {
    const { git } = this;
    for (const clone of this.clones) {
      clone.isBusy = clone.isMachineBroken = clone.isShortOfRoom = false;
      clone.finishStrays();
      this.runToEnd(clone);
    }
    const [here] = this.clones;
    for (let round = 0; this.unfinished().length > 0; round++) {
      if (round > 3 + 2 * this.schedule.items.length)
        throw new Broken(`${this.unfinished().join(", ")} can never land.`);
      for (const [scope, tip] of here.targets) {
        const tree = git.tree(tip);
        const isRed = tree.some(({ flaw }) => flaw === "red") && !tree.some(({ flaw }) => flaw === "cure");
        if (isRed) here.targets.set(scope, git.commit(tip, [...tree, git.piece({ flaw: "cure", madeOn: tree })]));
      }
      for (const id of this.unfinished()) if (!this.resolve(id) && round > 0) this.retry(id);
      this.now += 31 * 60_000;
      here.start();
      this.runToEnd(here);
    }
  }

  /** Those that are not finished, and that wait for nothing that was abandoned or is not on this clone's target. */
  private unfinished() {
    const stuck = new Set<string>();
    const open: string[] = [];
    for (const { id, scope, dependsOn } of this.schedule.items) {
      const { run, finished } = this.tracker.get(id);
      const isHere = this.git.tree(this.clones[0].tip(scope)).some(({ attempt }) => attempt === run?.entered.attempt);
      if (finished ? !isHere : run?.state === "abandoned" || dependsOn.some((other) => stuck.has(other))) stuck.add(id);
      else if (!finished) open.push(id);
    }
    return open;
  }

  private runToEnd(clone: Clone) {
    for (let steps = 0; clone.state; steps++) {
      if (steps > MOST_CALM_STEPS) throw new Broken("The launch does not end.");
      if (!clone.advance(0, 99) && !clone.endAgent(0, "none")) this.pass(20_000);
      this.auditor.checkRuns();
    }
  }

  private pass(ms: number) {
    this.now += ms;
    for (const clone of this.clones) clone.tick();
  }

  /** As `tiller undo` does it: a new commit that passes the gate, and then the record, which a kill may put off. */
  private undo(clone: Clone, scope: string, id: string, luck: number) {
    const { git, tracker, auditor } = this;
    const dependantsOf = (ticket: { id: string }) =>
      this.items.filter(({ dependsOn }) => dependsOn.includes(ticket.id)).map((item) => tracker.get(item.id));
    try {
      const undoings = planUndo(tracker.get(id), dependantsOf, luck % 2 === 0);
      const before = git.tree(clone.tip(scope));
      const after = before.filter((piece) => undoings.every(({ attempt }) => attempt.attempt !== piece.attempt));
      if (before.length - after.length !== undoings.length || !passesGate(after) || clone.isBusy) return;
      const stranded = this.items.find(({ id: other, dependsOn }) => {
        const isLeft = after.some(({ attempt }) => attempt === tracker.get(other).run?.entered.attempt);
        return tracker.get(other).finished && isLeft && undoings.some(({ ticket }) => dependsOn.includes(ticket.id));
      });
      if (stranded) throw new Broken(`An undo left ${stranded.id} on the target without what it builds on.`);
      clone.targets.set(scope, git.commit(clone.tip(scope), after));
      const reopen = () => {
        for (const { ticket, attempt } of undoings) {
          if (landingOf(tracker.get(ticket.id))?.attempt !== attempt.attempt) continue;
          tracker.transition(ticket.id, "person", ["rework"]);
          auditor.rounds.set(ticket.id, (auditor.rounds.get(ticket.id) ?? 0) + 1);
        }
      };
      if (luck < 30) clone.undos.push(reopen);
      else reopen();
    } catch (error) {
      if (!(error instanceof KeelsonError)) throw error;
    }
  }

  private retry(id: string) {
    const ticket = this.tracker.get(id);
    const state = ticket.run?.state ?? "approved";
    if (!state.includes("/") || attemptsOf(ticket).at(-1)?.end === null) return;
    this.tracker.grant(id);
    this.tracker.transition(id, "person", toExecuting(state));
  }

  private resolve(id: string) {
    const end = attemptsOf(this.tracker.get(id)).at(-1)?.end;
    const isResolved = this.tracker.transition(id, "person", ["resolve"]);
    if (isResolved && end?.outcome === "needs_approval" && end.change) this.auditor.approvedByPerson.add(end.change);
    return isResolved;
  }
}

/** What went wrong, if anything did. */
export function play(schedule: Schedule) {
  try {
    const world = new World(schedule);
    world.clones[0].start();
    for (const step of schedule.steps) world.take(step);
    world.settle();
    return undefined;
  } catch (error) {
    return error instanceof Broken ? error.message : String((error as Error).stack);
  }
}

/** Takes out every step, and then every item, that the failure does not need. */
function shrink(schedule: Schedule) {
  const kindOf = (each: Schedule) => play(each)?.replace(/(?<!Promise )\d+|\n.*/gs, "");
  const kind = kindOf(schedule);
  let best = schedule;
  for (let isSmaller = true; isSmaller; ) {
    const { steps, items } = best;
    const without = (size: number) => steps.map((_, at) => ({ ...best, steps: steps.toSpliced(at, size) }));
    const fewerItems = items.length > 1 ? [{ ...best, items: items.slice(0, -1) }] : [];
    const smaller = [...fewerItems, ...without(8), ...without(2), ...without(1)].find((each) => kindOf(each) === kind);
    isSmaller = smaller !== undefined;
    best = smaller ?? best;
  }
  return best;
}

/** Plays the schedules of these seeds. Returns an account of the first that fails. */
export function firstFailure(from: number, count: number) {
  for (let seed = from; seed < from + count; seed++) {
    if (play(scheduleOf(seed)) === undefined) continue;
    const small = shrink(scheduleOf(seed));
    const steps = small.steps.map((step) => {
      const what = step.action === "an agent ends" ? `${step.action}: ${conductOf(step)}` : step.action;
      return `  clone ${step.clone + 1}: ${what} (${step.which}, ${step.luck})`;
    });
    return [`Seed ${seed}. ${play(small)}`, JSON.stringify(small.settings), JSON.stringify(small.items), ...steps].join(
      "\n",
    );
  }
  return undefined;
}

import { badInput, type KeelsonError } from "../errors.js";

/** A ticket, as scheduling sees it. */
export interface Work {
  id: string;
  /** What people call it: its ref, else its id. */
  name: string;
  /** A group is never run. Its children wait for what it depends on, and it is finished when they are. */
  isGroup: boolean;
  parent: string | null;
  dependsOn: readonly string[];
  files: readonly string[];
}

/**
 * An item is one step. A group is two, its opening and its closing, so that a phase of m plans after a phase of
 * n costs m + n edges and not m × n.
 */
export interface Step {
  work: Work;
  kind: "item" | "opening" | "closing";
  needs: Step[];
  neededBy: Step[];
  /** The number of items on the longest chain of dependencies that ends here. */
  depth: number;
}

/** The steps, each after all that it needs, and otherwise in the order given. A parent that is not given is ignored. */
export function orderSteps(works: readonly Work[]): Step[] {
  const steps = linkSteps(works);
  const unmet = new Map(steps.map((step) => [step, step.needs.length]));
  const reached = steps.filter((step) => step.needs.length === 0);
  for (const step of reached) {
    unmet.delete(step);
    if (step.kind === "item") step.depth++;
    for (const next of step.neededBy) {
      next.depth = Math.max(next.depth, step.depth);
      const left = (unmet.get(next) ?? 0) - 1;
      unmet.set(next, left);
      if (left === 0) reached.push(next);
    }
  }
  if (unmet.size > 0) throw cycleError(findCycle(new Set(unmet.keys())));

  const items = steps.filter((step) => step.kind === "item");
  const groups = reached.filter((step) => step.kind !== "item");
  return [...items, ...groups].sort((a, b) => a.depth - b.depth);
}

function linkSteps(works: readonly Work[]): Step[] {
  const ends = new Map<string, { first: Step; last: Step }>();
  for (const work of works) {
    const step = (kind: Step["kind"]): Step => ({ work, kind, needs: [], neededBy: [], depth: 0 });
    const first = step(work.isGroup ? "opening" : "item");
    const last = work.isGroup ? step("closing") : first;
    if (work.isGroup) link(first, last);
    ends.set(work.id, { first, last });
  }
  for (const { first, last } of ends.values()) {
    const { name, parent, dependsOn } = first.work;
    const group = parent === null ? undefined : ends.get(parent);
    if (group?.first.work.isGroup) {
      link(group.first, first);
      link(last, group.last);
    }
    for (const id of dependsOn) {
      const dependency = ends.get(id);
      if (!dependency) throw unknownDependency(name, id);
      link(dependency.last, first);
    }
  }
  return [...ends.values()].flatMap(({ first, last }) => (first === last ? [first] : [first, last]));
}

function link(earlier: Step, later: Step): void {
  earlier.neededBy.push(later);
  later.needs.push(earlier);
}

/** Every step that could not be ordered needs another such step, so a walk among them must come round. */
function findCycle(unordered: ReadonlySet<Step>): Work[] {
  const walked = new Set<Step>();
  let [step] = unordered;
  while (step && !walked.has(step)) {
    walked.add(step);
    step = step.needs.find((need) => unordered.has(need));
  }
  const walk = [...walked];
  return [...new Set(walk.slice(step ? walk.indexOf(step) : 0).map(({ work }) => work))];
}

const MAX_NAMED = 20;

function cycleError(cycle: readonly Work[]): KeelsonError {
  const names = cycle.slice(0, MAX_NAMED).map(({ name }) => name);
  if (cycle.length > MAX_NAMED) names.push(`${cycle.length - MAX_NAMED} more`);
  return badInput("cycle", `These wait for each other in a cycle: ${[...names, names[0]].join(" → ")}.`, {
    hint: "Remove one of these dependencies: edit the plan's depends_on, or use tiller ticket unlink.",
  });
}

function unknownDependency(name: string, id: string): KeelsonError {
  return badInput("unknown_dependency", `${name} depends on ${id}, which does not exist here.`, {
    hint: "tiller sync",
  });
}

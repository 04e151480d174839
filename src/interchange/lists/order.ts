import { type Task, walk } from "./task-list.js";

/** Where more than this many tasks are left open before a finished one, what follows waits for the last of them. */
const MOST_CARRIED = 50;

/**
 * What each task waits for by its place in the list: the task before it, or all of a run of parallel ones. A finished
 * task does not let the next one pass those that are still open. A stated dependency on a later task comes first.
 */
export function impliedOrder(tasks: readonly Task[], isClosed: (task: Task) => boolean): Map<Task, Task[]> {
  const waits = new Map<Task, Task[]>();
  const delays = delaysIn(tasks);
  const chain = (siblings: readonly Task[]): void => {
    const delayed = new Map<Task | undefined, Set<Task>>();
    let [before, run]: [Task[], Task[]] = [[], []];
    let isParallel = false;
    for (const task of siblings) {
      if (run.length > 0 && !(task.parallel && isParallel)) {
        const open = run.every(isClosed) ? before.filter((each) => !isClosed(each)).slice(-MOST_CARRIED) : [];
        [before, run] = [[...open, ...run], []];
      }
      waits.set(task, before);
      const until = delays.get(task);
      if (until) delayed.set(until, (delayed.get(until) ?? new Set<Task>()).add(task));
      else
        for (let at = run.push(task) - 1; at < run.length; at += 1)
          for (const each of delayed.get(run[at]) ?? []) run.push(each);
      isParallel = task.parallel && !until && !delayed.has(task);
      chain(task.children);
    }
  };
  chain(tasks);
  return waits;
}

/** For each task that holds a dependency on something in a later sibling, the last such sibling. */
function delaysIn(tasks: readonly Task[]): Map<Task, Task> {
  const paths = new Map([...walk(tasks)].map(([task, parents]) => [task.key, [...parents, task]]));
  const positions = new Map([...paths.values()].map((path, position) => [path.at(-1), position]));
  const isAfter = (a: Task, b: Task): boolean => (positions.get(a) ?? 0) > (positions.get(b) ?? 0);
  const delays = new Map<Task, Task>();
  for (const path of paths.values()) {
    for (const key of path.at(-1)?.dependsOn ?? []) {
      const other = paths.get(key) ?? [];
      const fork = path.findIndex((task, depth) => task !== other[depth]);
      const [mine, theirs] = [path[fork], other[fork]];
      if (mine && theirs && isAfter(theirs, delays.get(mine) ?? mine)) delays.set(mine, theirs);
    }
  }
  return delays;
}

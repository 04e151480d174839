import { type FileScope, fileScope } from "./file-scope.js";
import { orderSteps, type Step, type Work } from "./graph.js";
import { ScopeIndex } from "./scope-index.js";

export interface WaveItem {
  work: Work;
  scope: FileScope;
  wave: number;
  /** The item of the wave before that put it in this one: a dependency, or one that shares `file` with it. */
  follows?: { item: WaveItem; file?: string };
  /** The number of items on the longest chain that starts with this one. */
  chain: number;
}

export interface WavePlan {
  /** The items of each wave, in the order given. */
  waves: WaveItem[][];
  items: Map<string, WaveItem>;
  criticalPath: WaveItem[];
  /** The dependency graph, each step after all that it needs. */
  steps: Step[];
}

/**
 * Puts each item one wave after its deepest dependency, and after every earlier item whose files it shares.
 * `works` come in ref order. Give the finished ones too, so that wave numbers hold as work lands.
 */
export function planWaves(works: readonly Work[]): WavePlan {
  const steps = orderSteps(works);
  const { items, overlaps } = placeItems(steps);
  measureChains(steps, items, overlaps);

  const waves: WaveItem[][] = [];
  for (const { id } of works) {
    const item = items.get(id);
    if (!item) continue;
    while (waves.length < item.wave) waves.push([]);
    waves[item.wave - 1]?.push(item);
  }
  const criticalPath: WaveItem[] = [];
  for (let item = waves.at(-1)?.[0]; item; item = item.follows?.item) criticalPath.push(item);
  return { waves, items, criticalPath: criticalPath.reverse(), steps };
}

type Overlaps = Map<WaveItem, WaveItem[]>;

function placeItems(steps: readonly Step[]): { items: Map<string, WaveItem>; overlaps: Overlaps } {
  const items = new Map<string, WaveItem>();
  const overlaps: Overlaps = new Map();
  const index = new ScopeIndex<WaveItem>();
  const lastItemAt = new Map<Step, WaveItem | undefined>();
  for (const step of steps) {
    let deepest: WaveItem | undefined;
    for (const need of step.needs) {
      const item = lastItemAt.get(need);
      if (item && item.wave > (deepest?.wave ?? 0)) deepest = item;
    }
    if (step.kind !== "item") {
      lastItemAt.set(step, deepest);
      continue;
    }
    const item: WaveItem = { work: step.work, scope: fileScope(step.work.files), wave: 1, chain: 1 };
    if (deepest) placeAfter(item, { item: deepest });
    const earlier = index.add(item, item.scope);
    for (const [other, file] of earlier) placeAfter(item, { item: other, file });
    if (earlier.size > 0) overlaps.set(item, [...earlier.keys()]);
    items.set(step.work.id, item);
    lastItemAt.set(step, item);
  }
  return { items, overlaps };
}

function placeAfter(item: WaveItem, follows: NonNullable<WaveItem["follows"]>): void {
  if (follows.item.wave < item.wave) return;
  item.wave = follows.item.wave + 1;
  item.follows = follows;
}

function measureChains(steps: readonly Step[], items: ReadonlyMap<string, WaveItem>, overlaps: Overlaps): void {
  const chainFrom = new Map<Step, number>();
  for (const step of steps.toReversed()) {
    const after = step.neededBy.reduce((longest, next) => Math.max(longest, chainFrom.get(next) ?? 0), 0);
    const item = items.get(step.work.id);
    if (item) {
      item.chain = Math.max(item.chain, after + 1);
      for (const earlier of overlaps.get(item) ?? []) earlier.chain = Math.max(earlier.chain, item.chain + 1);
    }
    chainFrom.set(step, item?.chain ?? after);
  }
}

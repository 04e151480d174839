import fc from "fast-check";
import { expect, test } from "vitest";
import type { Timing } from "../../src/stats/history.js";
import { type Pace, replay } from "../../src/stats/replay.js";
import type { Work } from "../../src/waves/graph.js";
import { nextToStart } from "../../src/waves/scheduler.js";
import { planWaves } from "../../src/waves/waves.js";
import { anyWorks, work } from "../waves/works.js";

const takes = (jobMs: number, more: Partial<Timing> = {}) => ({
  jobMs,
  checksMs: 0,
  failsChecks: false,
  afterMs: 0,
  ...more,
});

function timeOf(works: Work[], attempts: Record<string, Timing[]>, pace: Partial<Pace> = {}, underWay = "") {
  const scripts = Object.entries(attempts).map(
    ([id, each]) => [id, { attempts: each, isUnderWay: id === underWay }] as const,
  );
  return replay(planWaves(works), new Map(scripts), { jobs: 4, barrier: false, batch: 16, ...pace }).ms;
}

const [a, b, c, d] = [work("a"), work("b"), work("c"), work("d")];

test("an attempt gives up its job for its checks, but keeps its files", () => {
  const attempts = { a: [takes(10, { checksMs: 5, afterMs: 2 })], b: [takes(10)] };
  expect(timeOf([a, b], attempts, { jobs: 1 })).toBe(20);
  expect(
    timeOf(
      [a, b].map((each) => ({ ...each, files: ["x.ts"] })),
      attempts,
    ),
  ).toBe(27);
});

test("what waits for the checker goes in together, and a batch that fails is halved", () => {
  const passes = [takes(10, { checksMs: 100 })];
  const all = { a: passes, b: passes, c: passes, d: passes };
  expect(timeOf([a, b, c, d], all)).toBe(110);
  expect(timeOf([a, b, c, d], all, { batch: 1 })).toBe(410);
  // abcd fails, ab passes, c passes, d fails, and then d is tried again.
  expect(timeOf([a, b, c, d], { ...all, d: [takes(10, { checksMs: 100, failsChecks: true }), ...passes] })).toBe(520);
});

test("a phase waits for all of the one before, of which some has landed", () => {
  const phases = [work("p", { isGroup: true }), work("q", { isGroup: true, dependsOn: ["p"] })];
  const works = [...phases, ...[a, b, c].map((each) => ({ ...each, parent: "p" })), { ...d, parent: "q" }];
  expect(timeOf(works, { b: [takes(3)], c: [takes(5), takes(2)], d: [takes(10)] })).toBe(17);
  expect(timeOf(works, { d: [takes(10)] })).toBe(10);
});

test("an attempt that is under way goes on, though the scheduler would have chosen another", () => {
  const works = [a, b, { ...c, dependsOn: ["b"] }];
  const attempts = { a: [takes(10)], b: [takes(1, { afterMs: 50 })], c: [takes(1)] };
  expect(timeOf(works, attempts, { jobs: 1 })).toBe(52);
  expect(timeOf(works, attempts, { jobs: 1 }, "a")).toBe(62);
});

test("a replay takes as long as asking the scheduler about the whole plan at each step", () => {
  const property = fc.property(anyWorks, fc.integer({ min: 1, max: 4 }), fc.boolean(), (works, jobs, barrier) => {
    const plan = planWaves(works);
    // Items with equal chains may start in either order, so no two are left equal.
    for (const [index, item] of [...plan.items.values()].entries()) item.chain -= index / 100;
    const lengths = new Map(works.map(({ id }, index) => [id, 1 + ((index * 7) % 5)]));
    const ends = new Map<string, number>();
    let now = 0;
    const standingOf = (id: string) => (ends.has(id) ? ((ends.get(id) ?? 0) > now ? "running" : "done") : "pending");
    for (; works.some(({ id }) => standingOf(id) !== "done"); now++) {
      for (const { work } of nextToStart(plan, standingOf, { jobs, barrier }))
        ends.set(work.id, now + (lengths.get(work.id) ?? 0));
    }
    const scripts = new Map([...lengths].map(([id, ms]) => [id, { attempts: [takes(ms)], isUnderWay: false }]));
    expect(replay(plan, scripts, { jobs, barrier, batch: 16 }).ms).toBe(now);
  });
  fc.assert(property, { numRuns: 100 });
});

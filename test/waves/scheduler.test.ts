import fc from "fast-check";
import { expect, test } from "vitest";
import { sharedFile } from "../../src/waves/file-scope.js";
import type { Work } from "../../src/waves/graph.js";
import { nextToStart, obstacles, type Standing } from "../../src/waves/scheduler.js";
import { planWaves, type WaveItem } from "../../src/waves/waves.js";
import { anyWorks, work } from "./works.js";

function next(works: Work[], standings: Record<string, Standing>, rules = {}) {
  const starting = nextToStart(planWaves(works), (id) => standings[id] ?? "pending", {
    jobs: 9,
    barrier: false,
    ...rules,
  });
  return starting.map((item) => item.work.id);
}

const works = [work("alone"), work("first"), work("second", { dependsOn: ["first"] })];

test("the longest remaining chain starts first", () => {
  expect(next(works, {}, { jobs: 1 })).toEqual(["first"]);
});

test("an item starts as soon as its dependency lands, unless there is a barrier", () => {
  expect(next(works, { first: "done", alone: "running" })).toEqual(["second"]);
  expect(next(works, { first: "done", alone: "running" }, { barrier: true })).toEqual([]);
});

test("a failure holds back neither the next wave nor an item that only shares its files", () => {
  expect(next(works, { first: "done", alone: "held" }, { barrier: true })).toEqual(["second"]);
  expect(next([work("a", { files: ["x"] }), work("b", { files: ["x"] })], { a: "held" })).toEqual(["b"]);
});

test("a held group holds its children, and is named as the obstacle", () => {
  const plan = planWaves([work("phase", { isGroup: true }), work("a", { parent: "phase" })]);
  const found = obstacles(plan, (id) => (id === "phase" ? "held" : "pending"));
  expect(found.get("a")).toMatchObject({ work: { id: "phase" }, isHeld: true });
});

test("whatever finishes or fails first, all else runs once, in order, within the limits", () => {
  const rules = fc.record({ jobs: fc.integer({ min: 1, max: 5 }), barrier: fc.boolean() });
  fc.assert(
    fc.property(anyWorks, rules, fc.infiniteStream(fc.nat()), (works, rules, dice) => {
      const plan = planWaves(works);
      const standings = new Map<string, Standing>();
      const standingOf = (id: string) => standings.get(id) ?? "pending";
      const running: WaveItem[] = [];
      do {
        for (const ended of running.splice(dice.next().value % (running.length || 1), 1)) {
          standings.set(ended.work.id, dice.next().value % 8 === 7 ? "held" : "done");
        }
        for (const item of nextToStart(plan, standingOf, rules)) {
          expect(standingOf(item.work.id)).toBe("pending");
          expect(item.work.dependsOn.filter((id) => standingOf(id) !== "done")).toEqual([]);
          expect(running.filter((other) => sharedFile(item.scope, other.scope))).toEqual([]);
          if (rules.barrier) expect(running.filter((other) => other.wave !== item.wave)).toEqual([]);
          standings.set(item.work.id, "running");
          expect(running.push(item)).toBeLessThanOrEqual(rules.jobs);
        }
      } while (running.length > 0);

      for (const { id, dependsOn } of works.filter(({ id }) => standingOf(id) === "pending")) {
        expect(dependsOn.some((dependency) => standingOf(dependency) !== "done")).toBe(true);
        expect(obstacles(plan, standingOf).get(id)?.isHeld).toBe(true);
      }
    }),
  );
});

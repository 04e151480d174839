import fc from "fast-check";
import { expect, test } from "vitest";
import { sharedFile } from "../../src/waves/file-scope.js";
import type { Work } from "../../src/waves/graph.js";
import { planWaves } from "../../src/waves/waves.js";
import { anyWorks, work } from "./works.js";

const wavesOf = (works: Work[]) => planWaves(works).waves.map((wave) => wave.map((item) => item.work.id));

test("an item's wave is one more than its deepest dependency's", () => {
  const works = [work("d", { dependsOn: ["a", "c"] }), work("a"), work("b"), work("c", { dependsOn: ["b"] })];
  expect(wavesOf(works)).toEqual([["a", "b"], ["c"], ["d"]]);
  expect(planWaves(works).criticalPath.map((item) => item.work.id)).toEqual(["b", "c", "d"]);
});

test("of two items that share a file the later waits, and says for which file", () => {
  const works = [work("a", { files: ["src/"] }), work("b", { files: ["src/x.ts"] }), work("c", { dependsOn: ["b"] })];
  expect(wavesOf(works)).toEqual([["a"], ["b"], ["c"]]);
  expect(planWaves(works).items.get("b")?.follows).toMatchObject({ item: { work: { id: "a" } }, file: "src/x.ts" });
});

test("a phase's plans wait for the whole of the phase before, even across an empty one", () => {
  const phases = [1, 2, 3].map((n) => work(`p${n}`, { isGroup: true, dependsOn: n > 1 ? [`p${n - 1}`] : [] }));
  const plans = [
    work("a", { parent: "p1" }),
    work("b", { parent: "p1", dependsOn: ["a"] }),
    work("c", { parent: "p3" }),
  ];
  expect(wavesOf([...phases, ...plans])).toEqual([["a"], ["b"], ["c"]]);
});

test("a cycle is an error that names its members and nothing else", () => {
  const works = [work("x", { dependsOn: ["a"] }), work("a", { dependsOn: ["b"] }), work("b", { dependsOn: ["a"] })];
  expect(() => planWaves(works)).toThrow("cycle: a → b → a.");
  expect(() => planWaves([work("p", { isGroup: true }), work("c", { parent: "p", dependsOn: ["p"] })])).toThrow(
    "p → c",
  );
});

test("an unknown dependency is an error", () => {
  expect(() => planWaves([work("a", { dependsOn: ["gone"] })])).toThrow("a depends on gone");
});

test("nothing precedes a dependency, no wave shares a file, and nothing waits without a reason", () => {
  fc.assert(
    fc.property(anyWorks, (works) => {
      const { items, waves, criticalPath } = planWaves(works);
      expect(waves.flat()).toHaveLength(works.length);
      expect(criticalPath).toHaveLength(waves.length);
      expect(Math.max(...waves.flat().map((item) => item.chain))).toBe(waves.length);
      for (const item of items.values()) {
        for (const id of item.work.dependsOn) expect(items.get(id)?.wave).toBeLessThan(item.wave);
        const peers = waves[item.wave - 1]?.filter((other) => other !== item) ?? [];
        expect(peers.filter((other) => sharedFile(item.scope, other.scope))).toEqual([]);
        expect(item.wave).toBe((item.follows?.item.wave ?? 0) + 1);
        if (item.follows?.file) expect(sharedFile(item.scope, item.follows.item.scope)).toBeDefined();
        else if (item.follows) expect(item.work.dependsOn).toContain(item.follows.item.work.id);
      }
    }),
  );
});

const many = (count: number, more: (n: number) => Partial<Work>) =>
  Array.from({ length: count }, (_, n) => work(`t${n}`, more(n)));

test("a chain of 10,000 has 10,000 waves, and closing it into a ring is a short error", () => {
  expect(planWaves(many(10_000, (n) => ({ dependsOn: n ? [`t${n - 1}`] : [] }))).waves).toHaveLength(10_000);
  expect(() => planWaves(many(10_000, (n) => ({ dependsOn: [`t${(n + 1) % 10_000}`] })))).toThrow("9980 more");
});

test("100,000 tickets in two stories, with files and globs, are placed", () => {
  const stories = [work("s0", { isGroup: true }), work("s1", { isGroup: true, dependsOn: ["s0"] })];
  const tickets = many(100_000, (n) => ({ parent: `s${n % 2}`, files: [n % 2 ? "src/*.css" : `src/${n}.ts`] }));
  const { waves } = planWaves([...stories, ...tickets]);
  expect([waves[0]?.length, waves.length]).toEqual([50_000, 50_001]);
});

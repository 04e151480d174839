import fc from "fast-check";
import { expect, test } from "vitest";
import { duration } from "../../src/board/page/format.js";
import { COLUMN_WIDTH, GAP, layOut, NODE, ROW_HEIGHT } from "../../src/board/page/waves/layout.js";
import { timeScale } from "../../src/board/page/waves/time-scale.js";

test("in any graph each edge ends at its item, and passes behind no other", () => {
  const picks = fc.array(fc.array(fc.uniqueArray(fc.nat(40), { maxLength: 3 }), { minLength: 1, maxLength: 5 }), {
    minLength: 1,
    maxLength: 9,
  });
  fc.assert(
    fc.property(picks, (columns) => {
      const earlier: string[] = [];
      const waves = columns.map((column, wave) => {
        const items = column.map((needs, row) => {
          const after = [...new Set(needs.map((need) => earlier[need % earlier.length] ?? "elsewhere"))];
          return { id: `${wave}.${row}`, critical: row === 0, after: after.map((id) => ({ id })) };
        });
        earlier.push(...items.map(({ id }) => id));
        return { items };
      });
      const { columns: drawn, edges } = layOut(waves as never);
      expect(drawn.flat().toSorted()).toEqual(earlier.toSorted());
      for (const { from, to, path } of edges) {
        const column = Number.parseInt(to, 10);
        const ends = [...path.matchAll(/C\S+ \S+ \S+ \S+ (\S+) ([\d.]+)/g)].map(([, x, y]) => [Number(x), Number(y)]);
        const top = (drawn[column]?.indexOf(to) ?? -1) * ROW_HEIGHT + GAP.rows;
        expect(ends.pop()).toEqual([column * COLUMN_WIDTH, top + NODE.height / 2]);
        expect(ends).toHaveLength(column - Number.parseInt(from, 10) - 1);
        for (const [, y = 0] of ends) expect(y % ROW_HEIGHT).toBeLessThan(GAP.rows);
      }
    }),
    { numRuns: 20 },
  );
});

test("a night's wait between two attempts does not squeeze them out of sight", () => {
  const [minute, night] = [60_000, 12 * 3_600_000];
  const { place, cuts, busyMs } = timeScale([
    [0, 10 * minute],
    [5 * minute, 8 * minute],
    [night, night + 10 * minute],
  ]);
  expect({ cuts, busyMs }).toEqual({ cuts: [[10 * minute, night]], busyMs: 20 * minute });
  expect([0, 10 * minute, night, night + 10 * minute].map((time) => Math.round(100 * place(time)))).toEqual([
    0, 47, 53, 100,
  ]);
});

test("a duration shows its two largest units", () => {
  const times = [-5, 1500, 42_000, 60_000, 61_000, 3_601_000, 4_800_000, 90_000_000];
  expect(times.map(duration)).toEqual(["0.0s", "1.5s", "42s", "1m", "1m 1s", "1h", "1h 20m", "1d 1h"]);
});

import fc from "fast-check";
import type { Work } from "../../src/waves/graph.js";

export function work(id: string, more: Partial<Work> = {}): Work {
  return { id, name: id, isGroup: false, parent: null, dependsOn: [], files: [], ...more };
}

const folder = fc.constantFrom("src", "lib", "[id]", "*", "**", "{src,lib}");
const file = fc.constantFrom("a.ts", "b.ts", "a.css", "*.ts", "a*", "?.css", "**", "", "lib");

export const anyEntry = fc
  .tuple(fc.array(folder, { maxLength: 2 }), file)
  .map(([folders, name]) => [...folders, name].join("/"));

/** Graphs with no cycle, listed in an order that has nothing to do with their dependencies. */
export const anyWorks = fc
  .array(fc.record({ needs: fc.array(fc.nat(), { maxLength: 3 }), files: fc.array(anyEntry, { maxLength: 2 }) }), {
    minLength: 1,
    maxLength: 25,
    size: "max",
  })
  .map((rows) =>
    rows.map(({ needs, files }, n) => work(`t${n}`, { files, dependsOn: n ? needs.map((k) => `t${k % n}`) : [] })),
  )
  .chain((works) => fc.shuffledSubarray(works, { minLength: works.length }));

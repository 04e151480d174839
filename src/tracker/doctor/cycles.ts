import { groupBy } from "../../group-by.js";

/** Some of the cycles: at least one if there is any. It takes linear time and does not recurse. */
export function findCycles<T>(edges: readonly (readonly [from: T, to: T])[]): T[][] {
  const unwalked = groupBy(edges, ([from]) => from);
  const cycles: T[][] = [];
  for (const start of unwalked.keys()) {
    const path = [start];
    const depths = new Map([[start, 0]]);
    /** The nodes of the path above this depth cannot close a cycle without one that is already reported. */
    let reportedDepth = 0;
    for (let node: T | undefined = start; node !== undefined; node = path.at(-1)) {
      const edge = unwalked.get(node)?.pop();
      const depth = edge && depths.get(edge[1]);
      if (!edge) {
        depths.delete(node);
        path.pop();
        reportedDepth = Math.min(reportedDepth, path.length);
      } else if (depth === undefined) {
        depths.set(edge[1], path.push(edge[1]) - 1);
      } else if (depth >= reportedDepth) {
        cycles.push(path.slice(depth));
        reportedDepth = path.length;
      }
    }
  }
  return cycles;
}

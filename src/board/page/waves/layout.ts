import { Graph, layout } from "@dagrejs/dagre";
import { groupBy } from "../../../group-by.js";
import type { Wave } from "../../../tracker/overview/wave-map.js";

export const NODE = { width: 208, height: 70 };
export const GAP = { columns: 52, rows: 18 };
export const COLUMN_WIDTH = NODE.width + GAP.columns;
export const ROW_HEIGHT = NODE.height + GAP.rows;
/** Dagre adds a node for each column that an edge crosses. A longer edge is left to the ticket's own page. */
const LONGEST_EDGE = 6;
/** With more, nobody could follow them, and the layout would take seconds. Each item then keeps the edge that placed it. */
const MOST_EDGES = 600;
const START = "start";

interface Link {
  from: string;
  to: string;
  /** The file that both change, if that is all that orders them. */
  file: string | undefined;
  critical: boolean;
  /** The column of `from`. */
  column: number;
}

export interface Edge extends Link {
  path: string;
}

export interface Layout {
  /** The ids in each column, from the top. */
  columns: string[][];
  /** The critical ones last, so that they are drawn on top. */
  edges: Edge[];
}

/**
 * Each wave is a column. Dagre orders its items, and the edges that pass through it, so that few edges cross.
 * Its coordinates drift over a hundred waves, so the items then go on a grid, and the edges between the rows.
 */
export function layOut(waves: readonly Wave[]): Layout {
  const { graph, links } = graphOf(waves);
  layout(graph);
  const down = criticalSag(graph, waves) > 0 ? -1 : 1;
  const height = (id: string): number => down * graph.node(id).y;
  const columns = waves.map(({ items }) => items.map(({ id }) => id).sort((a, b) => height(a) - height(b)));
  const rows = new Map(columns.flatMap((ids) => ids.map((id, row) => [id, row])));
  const middleOf = (id: string): number => (rows.get(id) ?? 0) * ROW_HEIGHT + GAP.rows + NODE.height / 2;

  const crossings = links.flatMap((link) => {
    // After the point where it starts, dagre gives one in each gap between columns and one in each column.
    const points: { y: number }[] = graph.edge(link.from, link.to).points.slice(1, -1);
    return points
      .filter((_point, index) => index % 2 === 1)
      .map((point, step) => {
        const y = down * point.y;
        const column = link.column + step + 1;
        return { link, column, y, row: columns[column]?.filter((id) => height(id) < y).length ?? 0 };
      });
  });
  for (const sharing of groupBy(crossings, ({ column, row }) => `${column} ${row}`).values()) {
    for (const [index, crossing] of sharing.toSorted((a, b) => a.y - b.y).entries()) {
      crossing.y = crossing.row * ROW_HEIGHT + (GAP.rows * (index + 1)) / (sharing.length + 1);
    }
  }

  const crossingsOf = groupBy(crossings, ({ link }) => link);
  const edges = links.map((link) => {
    const between = crossingsOf.get(link)?.map(({ y }) => y) ?? [];
    return { ...link, path: pathOf(link.column, [middleOf(link.from), ...between, middleOf(link.to)]) };
  });
  return { columns, edges: edges.sort((a, b) => Number(a.critical) - Number(b.critical)) };
}

function graphOf(waves: readonly Wave[]): { graph: Graph; links: Link[] } {
  const placed = new Map(waves.flatMap(({ items }, column) => items.map((item) => [item.id, { ...item, column }])));
  const graph = new Graph().setGraph({ rankdir: "LR" });
  for (const id of [START, ...placed.keys()]) graph.setNode(id, { ...NODE });
  const isDense = [...placed.values()].flatMap(({ after }) => after).length > MOST_EDGES;
  const links = [...placed.values()].flatMap(({ id, after, column, critical }) => {
    const incoming = (isDense ? after.slice(0, 1) : after).flatMap(({ id: from, file }, index): Link[] => {
      const source = placed.get(from);
      if (!source || source.column >= column || column - source.column > LONGEST_EDGE) return [];
      return [{ from, to: id, file, critical: critical && source.critical && index === 0, column: source.column }];
    });
    // Dagre has no way to pin a node to a rank. Edges that can all have their least length do it.
    for (const link of incoming) graph.setEdge(link.from, id, { minlen: column - link.column });
    if (incoming.length === 0) graph.setEdge(START, id, { minlen: column + 1 });
    return incoming;
  });
  return { graph, links };
}

/** How far the critical path hangs below the middle. Upside down, a graph has just as few crossings. */
function criticalSag(graph: Graph, waves: readonly Wave[]): number {
  let sag = 0;
  for (const { items } of waves) {
    const critical = items.find((item) => item.critical);
    for (const { id } of items) sag += critical ? Math.sign(graph.node(critical.id).y - graph.node(id).y) : 0;
  }
  return sag;
}

/** It runs level through each column, and curves only in the gaps, where no item can be in its way. */
function pathOf(column: number, levels: readonly number[]): string {
  const start = column * COLUMN_WIDTH + NODE.width;
  const steps = levels.slice(1).map((y, index) => {
    const left = start + index * COLUMN_WIDTH;
    const middle = left + GAP.columns / 2;
    return `H${left}C${middle} ${levels[index]} ${middle} ${y} ${left + GAP.columns} ${y}`;
  });
  return `M${start} ${levels[0]}${steps.join("")}`;
}

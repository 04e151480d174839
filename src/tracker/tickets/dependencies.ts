import { selectRows } from "../../store/index/listing.js";
import { dependencyEdges } from "../../store/index/reachability.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { pageOf } from "../page.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { Blocker, Page, TicketSummary } from "../shapes.js";
import { blockersOf } from "./blockers.js";
import { summaryOf } from "./view.js";

/** A line of a tree, in reading order. Each ticket appears once, at its least depth. */
export interface TreeRow extends TicketSummary {
  depth: number;
  /** The ticket one level up. */
  from: string;
}

export interface Dependencies {
  ticket: TicketSummary;
  /** Why it cannot start. */
  blockers: Blocker[];
  depends_on_total: number;
  depends_on: TreeRow[];
  blocks_total: number;
  blocks: TreeRow[];
}

type Node = Pick<TreeRow, "id" | "depth" | "from">;

/** A page runs through what the ticket depends on, and then through what it blocks. */
export function dependenciesAround(session: Session, reference: string, page: Page = {}): Promise<Dependencies> {
  return read(session, ({ snapshot, find }) => {
    const ticket = find(reference);
    const upstream = walk(snapshot, ticket.id, "depends_on");
    const downstream = walk(snapshot, ticket.id, "blocks");
    const shown = new Set(pageOf([...upstream, ...downstream], page));
    const onPage = (nodes: readonly Node[]): TreeRow[] =>
      described(
        snapshot,
        nodes.filter((node) => shown.has(node)),
      );
    return {
      ticket: summaryOf(ticket),
      blockers: ticket.finished ? [] : blockersOf(snapshot, ticket),
      depends_on_total: upstream.length,
      depends_on: onPage(upstream),
      blocks_total: downstream.length,
      blocks: onPage(downstream),
    };
  });
}

function walk(snapshot: Snapshot, root: string, direction: "depends_on" | "blocks"): Node[] {
  const edges = dependencyEdges(snapshot, root, direction);
  const below = new Map<string, string[]>([[root, []]]);
  // A map visits what is added while it is being walked, which makes this breadth first.
  for (const [id, children] of below) {
    for (const next of edges.get(id) ?? []) {
      if (below.has(next)) continue;
      below.set(next, []);
      children.push(next);
    }
  }
  const nodes: Node[] = [];
  const stack: Node[] = [{ id: root, depth: 0, from: root }];
  for (let node = stack.pop(); node; node = stack.pop()) {
    nodes.push(node);
    for (const id of below.get(node.id)?.toReversed() ?? []) stack.push({ id, depth: node.depth + 1, from: node.id });
  }
  return nodes.slice(1);
}

function described(snapshot: Snapshot, nodes: readonly Node[]): TreeRow[] {
  const rows = new Map(selectRows(snapshot, { ids: nodes.map(({ id }) => id) }).map((row) => [row.id, row]));
  return nodes.flatMap(({ id, depth, from }) => {
    const row = rows.get(id);
    return row ? [{ ...summaryOf(row), depth, from }] : [];
  });
}

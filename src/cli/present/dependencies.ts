import { oneLine } from "../../text.js";
import type { Page } from "../../tracker/shapes.js";
import type { Dependencies, TreeRow } from "../../tracker/tickets/dependencies.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { paintState, type Style } from "../output/style.js";
import { briefRow, countLine, nextPage } from "./list.js";

const DEEPEST_INDENT = 12;
const BRIEF_BLOCKERS = 10;

export function dependenciesAnswer(tree: Dependencies, page: Page, call: Call): Answer {
  const { ticket, blockers, depends_on, blocks } = tree;
  const more = nextPage(tree.depends_on_total + tree.blocks_total, depends_on.length + blocks.length, page, call);
  const some = blockers.slice(0, BRIEF_BLOCKERS);
  const brief = ({ id, ref, status, depth, title }: TreeRow): object => ({
    id,
    ref,
    status,
    depth,
    title: oneLine(title, 50),
  });
  return {
    data: tree,
    brief: {
      ...tree,
      ticket: briefRow(ticket),
      blockers: some.map(({ reason }) => reason),
      depends_on: depends_on.map(brief),
      blocks: blocks.map(brief),
    },
    hint: more ?? `tiller show ${blockers[0]?.id ?? ticket.id}`,
    ids: [...depends_on, ...blocks].map(({ id }) => id),
    pretty: (style) => [
      `${style.bold(oneLine(ticket.ref ?? ticket.id, 40))} ${oneLine(ticket.title, 100)}`,
      ...(some.length > 0 ? some.map(({ reason }) => style.yellow(`It ${oneLine(reason)}.`)) : ["Nothing blocks it."]),
      ...treeLines(style, "Depends on", depends_on, tree.depends_on_total),
      ...treeLines(style, "Blocks", blocks, tree.blocks_total),
    ],
  };
}

function treeLines(style: Style, heading: string, rows: readonly TreeRow[], total: number): string[] {
  if (total === 0) return [];
  const lastChildren = new Map(rows.map(({ from, id }) => [from, id]));
  const stems = new Map<string, string>();
  const lines = rows.map(({ id, ref, from, depth, status, title }) => {
    const stem = stems.get(from) ?? "";
    const isLast = lastChildren.get(from) === id;
    stems.set(id, depth < DEEPEST_INDENT ? stem + (isLast ? "   " : "│  ") : stem);
    return `${style.dim(stem + (isLast ? "└─ " : "├─ "))}${oneLine(ref ?? id, 40)} ${paintState(style, status)} ${oneLine(title, 50)}`;
  });
  return ["", style.bold(heading), ...lines, ...countLine(style, total, rows.length)];
}

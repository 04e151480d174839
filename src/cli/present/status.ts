import { oneLine, plural } from "../../text.js";
import { regressionText } from "../../tracker/launches/regressions.js";
import type { Overview, Some } from "../../tracker/overview/status.js";
import type { TicketSummary } from "../../tracker/shapes.js";
import type { Answer } from "../output/answer.js";
import type { Style } from "../output/style.js";
import { table } from "../output/table.js";
import { briefRow, ticketTable } from "./list.js";
import { withoutBlanks } from "./ticket-change.js";

export function statusAnswer(overview: Overview): Answer {
  const { next, holding, attention, ready, conflicts } = overview;
  const brief = ({ total, items }: Some<{ title: string }>): object | null =>
    total === 0 ? null : { total, items: items.map(briefRow) };
  return {
    data: overview,
    brief: withoutBlanks({
      ...overview,
      holding: brief(holding),
      attention: brief(attention),
      launched: brief(overview.launched),
      unmerged: overview.unmerged.total === 0 ? null : overview.unmerged,
      regressions: overview.regressions.total === 0 ? null : overview.regressions,
      services: overview.services.length === 0 ? null : overview.services,
      ready: brief(ready),
      conflicts: brief(conflicts),
    }),
    hint: next.command,
    ids: [...holding.items, ...attention.items, ...ready.items].map(({ id }) => id),
    pretty: (style) => statusLines(style, overview),
  };
}

function statusLines(style: Style, overview: Overview): string[] {
  const { next, focus, counts, runs, conflicts } = overview;
  const tickets = `${counts.open} open, ${counts.in_progress} in progress, ${counts.blocked} blocked, ${counts.closed} closed`;
  const facts = [
    ["Focus", focus ?? ""],
    ["Tickets", tickets],
    [
      "Runs",
      Object.entries(runs)
        .map(([state, count]) => `${count} ${state}`)
        .join(", "),
    ],
    ...overview.services.flatMap(({ serves, pid, waiting }) => [
      ["Service", `process ${pid} serves ${serves}`],
      ...waiting.map((text) => ["", text]),
    ]),
    ["Sync", syncText(overview.sync)],
  ].filter(([, value]) => value !== "");
  const section = (heading: string, total: number, lines: readonly string[]): string[] =>
    total === 0 ? [] : ["", `${style.bold(heading)} ${style.dim(`(${total})`)}`, ...lines];
  const rows = (heading: string, { total, items }: Some<TicketSummary>): string[] =>
    section(heading, total, ticketTable(style, items, "  "));
  return [
    `${oneLine(next.why)} ${style.dim("→")} ${style.bold(next.command)}`,
    "",
    ...table(
      style,
      facts.map(([label = "", value = ""]) => [style.dim(label), value]),
    ),
    ...rows("You hold", overview.holding),
    ...rows("Needs attention", overview.attention),
    ...section(
      "No longer passing",
      overview.regressions.total,
      overview.regressions.items.map((each) => `  ${oneLine(regressionText(each))}`),
    ),
    ...section(
      "Conflicts",
      conflicts.total,
      table(
        style,
        conflicts.items.map(({ id, fields, title }) => [id, fields, title]),
        "  ",
      ),
    ),
    ...rows("In a launch", overview.launched),
    ...section(
      "Not merged yet",
      overview.unmerged.total,
      overview.unmerged.items.map(
        ({ branch, complete, pull_request }) =>
          `  ${oneLine(branch)}${pull_request ? `  ${oneLine(pull_request.url)}` : ""}${complete ? "" : style.dim("  its launch has work left")}`,
      ),
    ),
    ...rows("Ready", overview.ready),
  ];
}

function syncText({ shared, unpushed, unpulled }: Overview["sync"]): string {
  if (!shared) return "not shared yet";
  if (unpushed === null) return "unknown until the next tiller sync";
  return unpushed || unpulled
    ? `${plural(unpushed, "event")} to push, ${unpulled} to pull`
    : "level with the last fetch";
}

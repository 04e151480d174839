import { formatDuration } from "../../duration.js";
import { sumOf } from "../../stats/history.js";
import { AGENT_COLUMNS, agentCells, agentWords, costWords, percent } from "../../stats/wording.js";
import { oneLine, plural, shellWord } from "../../text.js";
import type { Stats } from "../../tracker/overview/stats.js";
import type { Answer } from "../output/answer.js";
import type { Style } from "../output/style.js";
import { table } from "../output/table.js";
import { briefForecast, forecastLines } from "./forecast.js";

const NAME_LENGTH = 60;
const BAR_WIDTH = 24;

export function statsAnswer(stats: Stats): Answer {
  const { scope, tickets, agents, flaky, times, left_out, forecast } = stats;
  return {
    data: stats,
    brief: {
      scope,
      tickets,
      agents: agents.map(({ unmetered, ...record }) => ({
        ...record,
        agent: oneLine(record.agent, NAME_LENGTH),
        model: record.model && oneLine(record.model, NAME_LENGTH),
        cost_usd: costWords(record.cost_usd, unmetered),
        cost_usd_per_landed: record.landed === 0 ? null : costWords(record.cost_usd_per_landed, unmetered),
      })),
      ...(flaky.length > 0 && { flaky: flaky.map((check) => ({ ...check, name: oneLine(check.name, NAME_LENGTH) })) }),
      ...(sumOf(times) > 0 && { times }),
      ...(left_out.length > 0 && { left_out }),
      forecast: briefForecast(forecast),
    },
    hint: scope && forecast.state !== "nothing_left" ? `tiller waves ${shellWord(scope)}` : "tiller status",
    ids: [],
    pretty: (style) =>
      [
        ...(agents.length === 0
          ? [`No attempt has ended${scope ? ` in ${oneLine(scope)}` : ""} yet.`, ""]
          : [...agentLines(style, stats), ...timeLines(style, stats), ...flakyLines(style, stats)]),
        ...forecastLines(style, forecast),
      ].slice(0, -1),
  };
}

function agentLines(style: Style, { agents, left_out }: Stats): string[] {
  const rows = agents.map((record) => [
    style.bold(oneLine(agentWords(record), NAME_LENGTH)),
    ...agentCells(record, formatDuration),
  ]);
  const heading = ["Agent", ...AGENT_COLUMNS].map((label) => style.dim(label));
  return [
    ...table(
      style,
      [heading, ...rows].map((row) => [...row, ""]),
    ),
    ...['"Each" is for each landed item, with the failed attempts counted in.', ...left_out].map((line) =>
      style.dim(line),
    ),
    "",
  ];
}

function timeLines(style: Style, { times }: Stats): string[] {
  const total = sumOf(times);
  const rows = Object.entries(times)
    .flatMap(([use, ms]) => (ms ? { use, ms } : []))
    .sort((a, b) => b.ms - a.ms)
    .map(({ use, ms }) => [
      use,
      formatDuration(ms),
      percent(ms / total).padStart(4),
      "█".repeat(Math.round((BAR_WIDTH * ms) / total)),
    ]);
  return total === 0 ? [] : [`${style.bold("Time")}, summed over items`, ...table(style, rows, "  "), ""];
}

function flakyLines(style: Style, { flaky, finds_flaky }: Stats): string[] {
  if (flaky.length === 0) {
    return [
      finds_flaky ? "No check has been flaky." : "Flaky checks are found only if the config sets flaky_retries.",
      "",
    ];
  }
  const rows = flaky.map(({ name, seen, last_at }) => [
    plural(seen, "time"),
    style.dim(`last on ${last_at.slice(0, 10)}`),
    name,
  ]);
  return [style.bold("Flaky checks"), ...table(style, rows, "  "), ""];
}

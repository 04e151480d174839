import { formatDuration } from "../../duration.js";
import { groupBy } from "../../group-by.js";
import type { LaunchStatus } from "../../launcher/control/status.js";
import { oneLine } from "../../text.js";
import type { LaunchRun } from "../../tracker/launches/report.js";
import type { Style } from "../output/style.js";
import { table } from "../output/table.js";
import { paintItemState } from "./item-state.js";
import { costText, elapsed, labelOf } from "./launch.js";

/** With the other lines, these fit a terminal of 24. */
const MAX_WAVES = 6;
const MAX_ROWS = 10;
const MAX_MARKS = 30;

const MARKS = {
  done: "✓",
  running: "●",
  ready: "○",
  waiting: "○",
  blocked: "○",
  needs_you: "?",
  failed: "✗",
  abandoned: "✗",
};

/** One frame of the live view: the totals, the waves under way, and what each agent is doing. */
export function liveLines(style: Style, { launch, runs }: LaunchStatus, now: Date): string[] {
  const isDone = ({ standing }: LaunchRun): boolean => standing === "done";
  const totals = [
    `${runs.filter(isDone).length} of ${runs.length} done`,
    formatDuration(elapsed(launch.started_at, null, now)),
    costText(launch),
  ];
  const waves = [...groupBy(runs, ({ wave }) => wave)];
  const firstOpen = waves.findIndex(([, items]) => !items.every(isDone));
  const from = Math.max(0, Math.min(firstOpen, waves.length - MAX_WAVES));
  const waveLines = waves.slice(from, from + MAX_WAVES).map(([wave, items]) => {
    const marks = items.slice(0, MAX_MARKS).map(({ standing }) => paintItemState(style, standing, MARKS[standing]));
    const label = `Wave ${String(wave).padStart(String(waves.length).length)} of ${waves.length}`;
    return `  ${style.dim(label)}  ${marks.join(" ")}${items.length > MAX_MARKS ? " …" : ""}`;
  });

  const active = ["running", "needs_you", "failed"].flatMap((kind) => runs.filter(({ standing }) => standing === kind));
  const rows = active.slice(0, MAX_ROWS).map((run) => {
    const isRunning = run.standing === "running" && run.attempt !== null && run.outcome === null;
    return [
      paintItemState(style, run.standing, MARKS[run.standing]),
      style.bold(oneLine(labelOf(run), 30)),
      oneLine(run.title, 28),
      isRunning ? style.dim(oneLine([run.agent, run.worker].filter(Boolean).join(" on "), 30)) : "",
      run.attempts > 1 ? style.yellow(`attempt ${run.attempts}`) : "",
      isRunning ? formatDuration(Math.floor(elapsed(run.started_at, null, now) / 1000) * 1000) : "",
      run.cost_usd > 0 ? `$${run.cost_usd.toFixed(2)}` : "",
      (isRunning ? run.activity : run.reason) ?? "",
    ];
  });
  return [
    "",
    `${style.bold(oneLine(launch.scope))} → ${oneLine(launch.branch)}  ${totals.filter(Boolean).join(" · ")}`,
    ...waveLines,
    ...(launch.activity ? [`  ${oneLine(launch.activity, style.columns - 2)}`] : []),
    ...(rows.length > 0 ? ["", ...table(style, rows, "  ")] : []),
    ...(active.length > MAX_ROWS ? [style.dim(`  and ${active.length - MAX_ROWS} more`)] : []),
  ];
}

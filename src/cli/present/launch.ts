import { formatDuration } from "../../duration.js";
import type { LaunchPreview } from "../../launcher/control/launch.js";
import type { LaunchStatus } from "../../launcher/control/status.js";
import { oneLine, plainText, plural, someOf } from "../../text.js";
import { followUpText } from "../../tracker/launches/follow-ups.js";
import { regressionText } from "../../tracker/launches/regressions.js";
import type { LaunchRun, LaunchView } from "../../tracker/launches/report.js";
import { DEFAULT_ROWS } from "../../tracker/page.js";
import type { Answer } from "../output/answer.js";
import { paintState, type Style } from "../output/style.js";
import { block, table } from "../output/table.js";
import { briefForecast, forecastLines } from "./forecast.js";
import { paintItemState } from "./item-state.js";

const EXIT_CODES = { complete: 0, running: 0, planned: 0, failed: 1, waiting: 3, stopped: 3, interrupted: 3 };
const MAX_TROUBLES = 10;
const MAX_COPIES = 20;
const DETAIL_LINES = 12;

/** The report on a launch: what landed, what did not and why, and what to do next. */
export function launchAnswer(status: LaunchStatus & { preview?: LaunchPreview }): Answer {
  const { launch, runs, resume, merge, next, behind, preview, regressions, follow_ups } = status;
  const shown = mostTelling(runs);
  return {
    data: { launch, runs, regressions, follow_ups, resume, merge, behind, ...preview },
    brief: {
      launch: Object.fromEntries(Object.entries(launch).filter(([, value]) => isTelling(value))),
      ...(behind && { behind }),
      ...(preview && {
        ...preview,
        copied: preview.copied.slice(0, MAX_COPIES),
        forecast: briefForecast(preview.forecast),
      }),
      total: runs.length,
      runs: shown.map((run) => {
        const { id, ref, wave, state, attempts } = run;
        return { id, ref, wave, state, attempts, note: noteOn(run) };
      }),
      ...troubleKeys(runs),
      ...(regressions.length > 0 && { regressions: regressions.slice(0, MAX_TROUBLES) }),
      ...(follow_ups.length > 0 && { follow_ups: follow_ups.slice(0, MAX_TROUBLES) }),
    },
    hint: next,
    ids: runs.map(({ id }) => id),
    exitCode: EXIT_CODES[launch.state],
    pretty: (style) => [
      ...table(
        style,
        shown.map((run) => rowOf(style, run, launch)),
      ),
      ...(shown.length < runs.length ? [style.dim(`${shown.length} of ${runs.length} shown.`)] : []),
      ...troubles(runs).flatMap((run) => troubleLines(style, run)),
      "",
      ...(preview ? [...previewLines(style, preview), ...forecastLines(style, preview.forecast)] : []),
      ...closingLines(style, status),
    ],
  };
}

function isTelling(value: unknown): boolean {
  return typeof value === "object" && value !== null ? Object.keys(value).length > 0 : Boolean(value);
}

function previewLines(style: Style, { setup, gates, reviewer, copied, worktrees, follows }: LaunchPreview): string[] {
  const rows = [
    ["Setup", setup ?? "none"],
    ...(gates.length > 0 ? gates : ["none"]).map((gate) => ["Gate", gate]),
    ["Reviewer", reviewer ?? "none"],
    ["Copied", someOf(copied, MAX_COPIES) || "nothing"],
    ["Worktrees", worktrees],
    ...(follows === null ? [] : [["Follows", follows]]),
  ];
  return [...rows.map(([label = "", text = ""]) => `${style.dim(label.padEnd(10))}${oneLine(text)}`), ""];
}

function timeLine({ times }: LaunchView): string {
  const labels = { agent: "agents", setup: "setup", checks: "checks", review: "review", waiting: "waiting" };
  const parts = Object.entries(labels).flatMap(([key, label]) => {
    const ms = times[key as keyof typeof labels];
    return ms ? `${label} ${formatDuration(ms)}` : [];
  });
  return parts.length > 0 ? `Time, summed over items: ${parts.join(" · ")}` : "";
}

function behindLine(target: string, { branch, commits, conflicts }: NonNullable<LaunchStatus["behind"]>): string {
  const lag = `${target} is ${plural(commits, "commit")} behind ${branch}`;
  return oneLine(
    conflicts.length > 0
      ? `${lag}, and a merge would conflict in ${someOf(conflicts)}.`
      : `${lag}. They merge cleanly, but have not been checked together.`,
  );
}

/** In wave order. Where not all fit, the finished ones give way. */
function mostTelling(runs: readonly LaunchRun[]): LaunchRun[] {
  const rank = ({ standing }: LaunchRun): number => ["done", "waiting", "blocked", "ready"].indexOf(standing) + 1 || 5;
  const kept = new Set(runs.toSorted((a, b) => rank(b) - rank(a)).slice(0, DEFAULT_ROWS));
  return runs.filter((run) => kept.has(run));
}

function noteOn({ reason, unverified, proof, warnings, standing }: LaunchRun): string {
  const grade = unverified ? "unverified" : proof;
  const notes = standing === "done" ? [...(grade ? [grade] : []), ...warnings] : [reason ?? ""];
  return oneLine(notes.join("; "), 200);
}

function troubles(runs: readonly LaunchRun[]): LaunchRun[] {
  return runs.filter(({ standing }) => standing === "failed" || standing === "needs_you").slice(0, MAX_TROUBLES);
}

function troubleKeys(runs: readonly LaunchRun[]): object {
  const rows = troubles(runs).map(({ name, detail, reason, kept, hint }) => ({
    name,
    detail: oneLine(detail ?? reason ?? "", 600),
    kept,
    hint,
  }));
  return rows.length > 0 ? { problems: rows } : {};
}

function rowOf(style: Style, run: LaunchRun, launch: LaunchView): string[] {
  const { standing, outcome, unverified, attempts, started_at, ended_at } = run;
  const isLanded = standing === "done" && outcome === "landed";
  return [
    style.dim(`wave ${run.wave}`),
    style.bold(oneLine(labelOf(run), 40)),
    isLanded
      ? style.green("landed") + (unverified ? style.yellow(", unverified") : proofMark(style, run))
      : paintItemState(style, standing),
    launch.state === "planned" && standing !== "done" ? oneLine(run.agent ?? "", 30) : "",
    attempts > 1 ? plural(attempts, "attempt") : "",
    ended_at ? style.dim(formatDuration(elapsed(started_at, ended_at))) : "",
    run.cost_usd > 0 ? `$${run.cost_usd.toFixed(2)}` : "",
    standing === "blocked" || standing === "running" ? `${run.title} (${run.reason})` : run.title,
  ];
}

function proofMark(style: Style, { proof }: LaunchRun): string {
  return proof === null ? "" : (proof === "proven" ? style.green : style.yellow)(`, ${proof}`);
}

function troubleLines(style: Style, run: LaunchRun): string[] {
  const { standing, reason, detail, kept, hint } = run;
  // A reason that quotes the detail is shown once, in full.
  const quotes = detail !== null && reason?.includes(oneLine(detail, 40).replace(/…$/, "")) === true;
  const lines = detail === null ? [] : block(detail);
  const cut = lines.length > DETAIL_LINES ? [...lines.slice(0, 3), "  …", ...lines.slice(4 - DETAIL_LINES)] : lines;
  return [
    "",
    paintItemState(style, standing, oneLine(`${labelOf(run)} ${quotes ? reason?.replace(/: .*/s, ":") : reason}`)),
    ...cut,
    ...(kept ? [`  ${style.dim("Its work is kept at")} ${kept}`] : []),
    // Without a command of its own, it goes on when the launch is resumed, which the closing lines say.
    ...(hint ? [`  ${style.dim("To go on:")} ${plainText(hint)}`] : []),
  ];
}

function closingLines(style: Style, status: LaunchStatus): string[] {
  const { launch, runs, resume, merge, next, behind, regressions, follow_ups } = status;
  const { state, reason, started_at, ended_at } = launch;
  const done = runs.filter(({ standing }) => standing === "done");
  const branch = style.bold(oneLine(launch.branch));
  if (state === "planned")
    return [`Dry run: ${plural(runs.length - done.length, "item")} to land on ${branch}. Nothing was changed.`];

  const named = (test: (run: LaunchRun) => boolean): string => oneLine(someOf(done.filter(test).map(labelOf)));
  const unverified = named((run) => run.unverified);
  const unproven = named((run) => run.proof === "unproven" && !run.unverified);
  const unchecked = named((run) => run.not_checked > 0);
  const facts = [
    `${done.length} of ${runs.length} done on ${branch}`,
    ended_at && formatDuration(elapsed(started_at, ended_at)),
    costText(launch),
    launch.input_tokens > 0 &&
      `${plural(launch.input_tokens, "token")} in, ${launch.output_tokens.toLocaleString("en")} out`,
  ];
  const lines = [
    `Launch ${paintState(style, state)}: ${facts.filter(Boolean).join(" · ")}`,
    timeLine(launch) && style.dim(timeLine(launch)),
    reason && block(reason, "").join("\n"),
    ...launch.warnings.map((warning) => block(warning, "").join("\n")),
    behind && style.yellow(behindLine(launch.branch, behind)),
    unverified && `${style.yellow("Unverified")}, with no automated check and no gate: ${unverified}`,
    unproven && `${style.yellow("Unproven")}, since no check of their own failed before their work: ${unproven}`,
    ...regressions.slice(0, MAX_TROUBLES).map((each) => style.red(oneLine(regressionText(each)))),
    ...follow_ups.slice(0, 2 * MAX_TROUBLES).map(followUpText),
    follow_ups.length > 2 * MAX_TROUBLES &&
      `${follow_ups.length - 2 * MAX_TROUBLES} more follow-ups are listed with --json.`,
    unchecked && `Manual checks that nobody has made: ${unchecked}`,
    ...done
      .flatMap((run) =>
        [...run.warnings, ...run.remarks.map((text) => `The reviewer remarks: ${text}`)].map(
          (text) => `${style.yellow(oneLine(labelOf(run)))}: ${oneLine(text)}`,
        ),
      )
      .slice(0, MAX_TROUBLES),
    state !== "complete" &&
      state !== "running" &&
      next !== resume &&
      !launch.over_budget &&
      `${style.dim("Resume with:")} ${plainText(resume)}`,
    merge && done.length > 0 && next !== merge && `${style.dim("Merge what has landed with:")} ${plainText(merge)}`,
  ];
  return lines.filter((line): line is string => Boolean(line));
}

/** An imported ticket goes by its old id, as it does in the launch's news. */
export function labelOf({ ref, name }: LaunchRun): string {
  return ref ?? name;
}

export function costText({ cost_usd, unmetered }: LaunchView): string {
  if (cost_usd === 0) return unmetered ? "unmetered" : "";
  return `$${cost_usd.toFixed(2)}${unmetered ? ", and some of it unmetered" : ""}`;
}

export function elapsed(from: string | null, to: string | null, now?: Date): number {
  const end = to === null ? now?.getTime() : Date.parse(to);
  return from === null || end === undefined ? 0 : Math.max(0, end - Date.parse(from));
}

import { formatDuration } from "../../duration.js";
import { isFailure } from "../../launch/outcomes.js";
import { type LaunchStatus, launchStatus } from "../../launcher/control/status.js";
import type { LaunchNews } from "../../launcher/loop/context.js";
import { oneLine, plainText, someOf } from "../../text.js";
import type { Session } from "../../tracker/session.js";
import { type Style, styleFor } from "../output/style.js";
import { liveLines } from "../present/launch-progress.js";
import type { Terminal } from "../terminal.js";

export interface LiveView {
  onNews(news: LaunchNews): void;
  close(): Promise<void>;
}

const FRAME_MS = 250;
/** However large the launch, drawing takes at most this share of the launcher's time. */
const DRAWING_SHARE = 0.05;
const [WRAP_OFF, WRAP_ON] = ["\x1b[?7l", "\x1b[?7h"];

/** A line on stderr for each thing that happens. On a terminal, a picture of the whole launch is kept below them. */
export function liveView(session: Session, terminal: Terminal): LiveView {
  const style = styleFor(terminal, "stderr");
  const isLive = terminal.isTerminal("stderr") && terminal.env.TERM !== "dumb";
  let status: LaunchStatus | undefined;
  let height = 0;
  let timer: NodeJS.Timeout | undefined;
  let drawing: Promise<void> | undefined;
  let isClosed = false;

  const draw = (above: readonly string[]): void => {
    const frame =
      status && !isClosed ? liveLines({ ...style, columns: terminal.columns() }, status, terminal.now()) : [];
    const erase = height > 0 ? `\r\x1b[${height}A\x1b[J` : "";
    const text = (lines: readonly string[]): string => lines.map((line) => `${line}\n`).join("");
    // A line that wrapped would put the count of lines to erase out.
    terminal.writeError(erase + text(above) + (frame.length > 0 ? WRAP_OFF + text(frame) + WRAP_ON : ""));
    height = frame.length;
  };
  const tick = (launch: string): void => {
    const began = performance.now();
    drawing = launchStatus(session, launch)
      .catch(() => status)
      .then((latest) => {
        if (isClosed) return;
        status = latest;
        draw([]);
        timer = setTimeout(
          tick,
          Math.min(2000, Math.max(FRAME_MS, (performance.now() - began) / DRAWING_SHARE)),
          launch,
        );
      });
  };
  return {
    onNews(news): void {
      if (!isLive || news.kind !== "started") draw(newsLines(style, news, terminal.now()));
      if (isLive && news.kind === "began") tick(news.launch);
    },
    async close(): Promise<void> {
      isClosed = true;
      clearTimeout(timer);
      await drawing;
      draw([]);
    },
  };
}

export function newsLines(style: Style, news: LaunchNews, now: Date): string[] {
  if (news.kind === "note") return [style.yellow(plainText(news.message))];
  if (news.kind === "began") {
    const warnings = news.warnings.map((warning) => `${style.yellow("Warning:")} ${plainText(warning)}`);
    return [...warnings, `Landing on ${style.bold(oneLine(news.branch))}. Ctrl-C stops; the same command resumes.`];
  }
  const { number, agent, end, startedAt } = news.attempt;
  const name = style.bold(oneLine(news.name, 40));
  const title = oneLine(news.title, 60);
  if (news.kind === "started" || !end)
    return [`${style.dim("→")} ${name} ${title} ${style.dim(`(${oneLine(agent)}, attempt ${number})`)}`];
  const where = end.worker ? ` on ${oneLine(end.worker, 80)}` : "";
  const took = style.dim(`(${formatDuration(now.getTime() - Date.parse(startedAt))}${where})`);
  if (end.outcome === "landed") return [`${style.green("✓")} ${name} landed: ${title} ${took}`];
  // The check's name is enough here. The report at the end has its output.
  const gist = someOf(news.failedChecks) || end.detail;
  const cause = [end.outcome.replaceAll("_", " "), oneLine(gist ?? "", Math.max(40, style.columns - 55))]
    .filter(Boolean)
    .join(": ");
  return [`${isFailure(end.outcome) ? style.red("✗") : style.yellow("!")} ${name} attempt ${number}, ${cause} ${took}`];
}

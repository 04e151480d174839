import { parseDuration } from "../../duration.js";
import { followLog, readLog } from "../../launcher/control/logs.js";
import { type WatchOptions, watchLaunch } from "../../launcher/control/watch.js";
import { oneLine, plainText } from "../../text.js";
import type { Point } from "../../tracker/launches/points.js";
import type { Call } from "../command.js";
import { type Answer, SILENCE } from "../output/answer.js";
import { block } from "../output/table.js";

const TIMED_OUT = 3;
const BRIEF_RUNS = 25;
const BRIEF_DETAIL = 1500;

export async function watchAnswer(args: WatchOptions & { timeout?: string | undefined }, call: Call): Promise<Answer> {
  const { timeout } = args;
  const timeoutMs =
    timeout === undefined ? undefined : /^0+s?$/.test(timeout) ? 0 : parseDuration(timeout, "--timeout");
  const { event, cursor, pending, status, underWay, next } = await watchLaunch(await call.session(), {
    ...args,
    timeoutMs,
  });
  const { launch = null, runs = [] } = status ?? {};
  const done = runs.filter(({ standing }) => standing === "done").length;
  const running = (underWay?.flatMap((each) => each.runs) ?? runs)
    .filter(({ standing }) => standing === "running")
    .map(({ id, ref, name, attempts, activity, worker }) => ({ id, ref, name, attempts, activity, worker }));
  const data = { event, cursor, pending, launch, done, total: runs.length, running };
  const { id, branch, state, cost_usd, activity } = launch ?? {};
  return {
    data,
    brief: {
      ...data,
      running: running.slice(0, BRIEF_RUNS),
      event: event && { ...event, detail: event.detail?.slice(0, BRIEF_DETAIL) },
      launch: launch && { id, branch, state, cost_usd, ...(activity && { activity }) },
    },
    hint: next,
    ids: event?.id ? [event.id] : [],
    exitCode: event ? 0 : TIMED_OUT,
    pretty: (style) => [
      event ? style.bold(headline(event)) : "Nothing new yet.",
      ...(event?.detail ? block(event.detail) : []),
      ...(activity ? [style.dim(oneLine(`The launcher is ${activity}`, style.columns))] : []),
      ...running.map(({ name, activity, worker }) =>
        style.dim(
          oneLine(`${name} is running${worker ? ` on ${worker}` : ""}: ${activity ?? "no output yet"}`, style.columns),
        ),
      ),
      style.dim(`${launch ? `${done} of ${runs.length} done. ` : ""}Cursor: ${cursor}`),
    ],
  };
}

function headline({ kind, name, wave, state, outcome }: Point): string {
  if (kind === "wave_done") return `Wave ${wave} is done.`;
  if (kind === "launch_done") return `The launch has ended: ${state}.`;
  if (kind === "interrupted") return "The launcher has died. Its agents may still be at work.";
  if (kind === "budget_paused") return "The service has paused at its budget.";
  if (kind === "stuck") return oneLine(`${name} needs you.`);
  return oneLine(kind === "failed" ? `${name} failed (${outcome?.replaceAll("_", " ")}).` : `${name} ${kind}.`);
}

interface LogFlags {
  ref: string;
  follow?: boolean | undefined;
  attempt?: number | undefined;
}

export async function logsAnswer({ ref, follow, attempt }: LogFlags, call: Call): Promise<Answer> {
  const session = await call.session();
  if (follow) {
    const isJson = call.format === "json";
    for await (const line of followLog(session, ref, attempt)) if (!isJson) call.terminal.write(`${plainText(line)}\n`);
    if (!isJson) return SILENCE;
  }
  const log = await readLog(session, ref, attempt);
  if (log.truncated) session.notify({ message: `This is only the end. The whole log is ${log.path}` });
  if (log.log === "") session.notify({ message: `Attempt ${log.attempt} at ${log.name} has printed nothing.` });
  return { data: log, raw: plainText(log.log), hint: `tiller show ${log.name}`, ids: [log.id], pretty: () => [] };
}

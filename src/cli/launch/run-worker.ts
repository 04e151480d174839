import { runWorker, type WorkerNews, type WorkerOptions } from "../../launcher/queue/worker.js";
import { oneLine, plainText, plural } from "../../text.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { type Style, styleFor } from "../output/style.js";
import { hideCredentials } from "./process-title.js";
import { withSignals } from "./signals.js";

const STOPPING = "Stopping the agents and returning their jobs to the queue. Ctrl-C again quits at once.";

/** A line on stderr for each thing that happens, and one answer when it stops. */
export async function workerAnswer(options: WorkerOptions, call: Call): Promise<Answer> {
  hideCredentials("tiller worker", options.queue);
  const session = await call.session();
  const style = styleFor(call.terminal, "stderr");
  const onNews = (news: WorkerNews): void => call.terminal.writeError(`${lineOf(style, news)}\n`);
  const worker = await withSignals(
    () => onNews({ kind: "note", message: STOPPING }),
    (signals) => runWorker(session, options, { ...signals, onNews }),
  );
  return {
    data: { worker },
    hint: "tiller status",
    ids: [],
    pretty: () => [`${worker.name} has stopped, after ${plural(worker.attempts, "attempt")}.`],
  };
}

function lineOf(style: Style, news: WorkerNews): string {
  if (news.kind === "note") return style.yellow(plainText(news.message));
  if (news.kind === "ready") {
    const { worker, project, url, jobs } = news;
    return `${style.bold(worker)} is ready for ${oneLine(project)} at ${url}, ${jobs} at a time. Ctrl-C stops it.`;
  }
  if (news.kind === "checks")
    return `${style.dim("·")} Checks of ${news.commit.slice(0, 10)}: ${plainText(news.outcome)}`;
  const name = style.bold(oneLine(news.name, 40));
  if (news.kind === "started")
    return `${style.dim("→")} ${name} ${style.dim(`(${oneLine(news.agent)}, attempt ${news.number})`)}`;

  const { end } = news;
  if ("dropped" in end) {
    const fate =
      end.dropped === "refused" ? "is no longer this worker's, so its result was refused" : "is back in the queue";
    return `${style.yellow("!")} ${name} ${fate}.${end.kept ? ` Its work is kept here, at ${end.kept}` : ""}`;
  }
  const { ending, detail } = end.result;
  if (ending === "delivered") return `${style.green("✓")} ${name} delivered, for the launcher to check`;
  const cause = [ending.replaceAll("_", " "), oneLine(detail ?? "", 300)].filter(Boolean).join(": ");
  return `${style.yellow("!")} ${name} ${cause}`;
}

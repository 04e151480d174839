import { formatDuration } from "../../tracker/duration.js";
import type { AgentFailure } from "../agents/adapter.js";
import type { AgentResult, Parsed } from "./result-file.js";
import type { AttemptJob, AttemptResult } from "./runner.js";
import { MAX_LOG_MIB, type Supervised } from "./supervise.js";

export interface Evidence extends Supervised {
  /** Its result file. */
  written: Parsed<AgentResult> | undefined;
  limits: Pick<AttemptJob, "timeoutMs" | "stallMs">;
  /** The end of what it printed. */
  output: string;
}

type Ending = Pick<AttemptResult, "ending" | "detail" | "summary" | "resetsAt" | "systemic">;

/** What a shell exits with when it cannot find or cannot run a program. */
const NOT_RUNNABLE = [126, 127];
const LAST_WORDS = 4000;

/** How an agent's process ended, from all that is known of it. */
export function endingOf({ status, cutoff, report, written, limits, output }: Evidence): Ending {
  const said = written && "value" in written ? written.value : undefined;
  const summary = said?.summary ?? (report.finished ? report.finalText : null) ?? undefined;
  const denied = report.denials.length > 0 ? `It was not permitted to use: ${report.denials.join("; ")}` : "";
  const failed = (ending: Ending["ending"], cause: string): Ending => {
    const lastWords = report.finalText?.slice(-LAST_WORDS).trim() ?? output;
    return { ending, summary, detail: [cause, denied, lastWords].filter((part) => part !== "").join("\n\n") };
  };

  if (cutoff === "stopped") return { ending: "stopped" };
  if (cutoff === "vanished") return failed("lost", "Its worktree vanished while it ran.");
  if (said?.outcome === "stuck") {
    const question = said.summary?.trim() || "The agent is stuck, and did not say why.";
    return { ending: "stuck", detail: said.stuck_reason ? `${said.stuck_reason}: ${question}` : question };
  }
  if (report.failure) return fromFailure(report.failure);
  if (cutoff === "flooded") return failed("agent_failed", `It printed more than ${MAX_LOG_MIB} MiB.`);
  if (cutoff === "timeout") return failed("timeout", `It was stopped after ${formatDuration(limits.timeoutMs)}.`);
  if (cutoff === "stalled") return failed("stalled", `It printed nothing for ${formatDuration(limits.stallMs)}.`);
  if (said?.outcome === "error")
    return failed("agent_failed", `The agent reported an error: ${summary ?? "no reason"}`);
  if (cutoff !== "lingered" && status === null) return failed("lost", "Its process died and left no exit status.");
  if (cutoff !== "lingered" && status !== 0) {
    const systemic = NOT_RUNNABLE.includes(status ?? 0) ? "likely" : undefined;
    return { ...failed("agent_failed", `The agent exited with status ${status}.`), systemic };
  }
  // It may have been trying to say that it is stuck.
  if (written && "problem" in written)
    return failed("agent_failed", `Its result file cannot be read: ${written.problem}.`);
  return { ending: "delivered", summary, detail: denied || undefined };
}

function fromFailure(failure: AgentFailure): Ending {
  const detail = failure.message;
  switch (failure.kind) {
    case "rate_limit":
      return { ending: "rate_limited", detail, resetsAt: failure.resetsAt ?? undefined };
    case "credentials":
      return { ending: "infrastructure", detail: `The agent's credentials were refused: ${detail}`, systemic: "fatal" };
    case "infrastructure":
    case "session_lost":
      return { ending: "infrastructure", detail, systemic: "likely" };
    case "cap":
      return { ending: "agent_failed", detail };
  }
}

import { formatDuration } from "../../duration.js";
import type { AgentResult } from "../../launch/protocol.js";
import { NOT_RUNNABLE } from "../../launch/verdicts.js";
import { formatSize } from "../../size.js";
import type { AgentFailure } from "../agents/adapter.js";
import { MAX_LOG_MIB, type Supervised } from "../processes/supervise.js";
import type { Parsed, WrittenResult } from "./result-file.js";
import type { AttemptJob } from "./runner.js";

export interface Evidence extends Supervised {
  /** Its result file. */
  written: Parsed<WrittenResult> | undefined;
  limits: Pick<AttemptJob, "timeoutMs" | "stallMs" | "maxMemoryBytes">;
  /** The end of what it printed. */
  output: string;
}

const LAST_WORDS = 4000;

/** How an agent's process ended, from all that is known of it. */
export function endingOf({ status, cutoff, report, written, limits, output }: Evidence): AgentResult {
  const said = written && "value" in written ? written.value : undefined;
  const summary = said?.summary ?? (report.finished ? report.finalText : null) ?? undefined;
  const denied = report.denials.length > 0 ? `It was not permitted to use: ${report.denials.join("; ")}` : "";
  const failed = (ending: AgentResult["ending"], cause: string): AgentResult => {
    const lastWords = report.finalText?.slice(-LAST_WORDS).trim() ?? output;
    return { ending, summary, detail: [cause, denied, lastWords].filter((part) => part !== "").join("\n\n") };
  };

  if (cutoff === "stopped") return { ending: "stopped" };
  if (cutoff === "message") return { ending: "stopped", isUnfinished: true };
  if (cutoff === "vanished") return { ...failed("lost", "Its worktree vanished while it ran."), isBlameless: true };
  if (said?.outcome === "stuck") {
    const question = said.summary?.trim() || "The agent is stuck, and did not say why.";
    const asked = said.stuck_reason ? `${said.stuck_reason}: ${question}` : question;
    const detail = [asked, denied].filter((part) => part !== "").join("\n\n");
    return { ending: "stuck", detail, followUps: said.follow_ups };
  }
  if (cutoff === "memory") {
    const limit = formatSize(limits.maxMemoryBytes ?? 0);
    return failed("agent_failed", `It was stopped because its processes held more than ${limit}, the max_memory.`);
  }
  if (report.failure) return fromFailure(report.failure);
  if (cutoff === "flooded") return failed("agent_failed", `It printed more than ${MAX_LOG_MIB} MiB.`);
  if (cutoff === "timeout") return failed("timeout", `It was stopped after ${formatDuration(limits.timeoutMs)}.`);
  if (cutoff === "stalled") return failed("stalled", `It printed nothing for ${formatDuration(limits.stallMs)}.`);
  if (said?.outcome === "error")
    return failed("agent_failed", `The agent reported an error: ${summary ?? "no reason"}`);
  if (cutoff !== "lingered" && status === null) {
    return { ...failed("lost", "Its process died and left no exit status."), isBlameless: true };
  }
  if (cutoff !== "lingered" && status !== 0) {
    const systemic = NOT_RUNNABLE.includes(status ?? 0) ? "likely" : undefined;
    return { ...failed("agent_failed", `The agent exited with status ${status}.`), systemic };
  }
  // It may have been trying to say that it is stuck.
  if (written && "problem" in written)
    return failed("agent_failed", `Its result file cannot be read: ${written.problem}.`);
  return {
    ending: "delivered",
    summary,
    commitMessage: said?.commit_message?.trim() || undefined,
    followUps: said?.follow_ups,
    detail: denied || undefined,
  };
}

function fromFailure(failure: AgentFailure): AgentResult {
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

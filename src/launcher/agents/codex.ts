import * as z from "zod/mini";
import type { Adapter, AgentFailure, AgentReport } from "./adapter.js";
import { option } from "./arguments.js";
import { apiFailure, count, describeTool, parseLine, shortLine, usageSince } from "./log-line.js";

const item = z.discriminatedUnion("type", [
  z.object({ type: z.literal("agent_message"), text: z.string() }),
  z.object({ type: z.literal("reasoning") }),
  z.object({ type: z.literal("command_execution"), command: z.string(), status: z.string() }),
  z.object({ type: z.literal("file_change"), changes: z.array(z.object({ path: z.string() })) }),
  z.object({ type: z.literal("mcp_tool_call"), tool: z.string() }),
]);

// Lines of type `error` are left out: codex recovers from many, and repeats a fatal one in `turn.failed`.
const event = z.discriminatedUnion("type", [
  z.object({ type: z.literal("thread.started"), thread_id: z.string() }),
  z.object({ type: z.enum(["item.started", "item.completed"]), item }),
  z.object({ type: z.literal("turn.completed"), usage: z.object({ input_tokens: count, output_tokens: count }) }),
  z.object({ type: z.literal("turn.failed"), error: z.object({ message: z.string() }) }),
]);

function readItem(report: AgentReport, step: z.infer<typeof item>): AgentReport {
  switch (step.type) {
    case "agent_message":
      return { ...report, activity: shortLine(step.text), finalText: step.text };
    case "reasoning":
      return { ...report, activity: "Thinking" };
    case "command_execution": {
      const activity = describeTool("bash", { command: step.command.replace(/^\S+ -l?c (['"]?)(.*)\1$/s, "$2") });
      return {
        ...report,
        activity,
        denials: step.status === "declined" ? [...report.denials, activity] : report.denials,
      };
    }
    case "file_change":
      return { ...report, activity: describeTool("edit", { file_path: step.changes[0]?.path }) };
    case "mcp_tool_call":
      return { ...report, activity: describeTool(step.tool, {}) };
  }
}

/** Codex words the reset in local time, to the minute: "try again at 2:04 AM", or "at Dec 21st, 2026 2:04 AM". */
function resetTime(message: string, now: number): number | null {
  const [, day, time] = /try again at (?:(\w+ \d+\w\w, \d+) )?(\d+:\d\d [AP]M)/i.exec(message) ?? [];
  if (!time) return null;
  const minute = Date.parse(`${day?.replace(/\w\w,/, ",") ?? new Date(now).toDateString()} ${time}`);
  return Number.isNaN(minute) ? null : minute + 60_000;
}

function failureOf(message: string, now: number): AgentFailure {
  const status = /status:? (\d{3})\b/.exec(message)?.[1];
  return apiFailure(status ? Number(status) : null, message, resetTime(message, now));
}

export const codex: Adapter = {
  invocation: ({ agent, resultDir, resume, readOnly }) => ({
    program: agent.program,
    args: [
      "exec",
      "--json",
      ...(readOnly ? ["--sandbox=read-only"] : ["--sandbox=workspace-write", ...option("add-dir", resultDir)]),
      ...option("model", agent.model),
      ...option("config", agent.effort && `model_reasoning_effort=${JSON.stringify(agent.effort)}`),
      ...(agent.extraArgs ?? []),
      // `resume` has no sandbox flags of its own, and honours those that come before it.
      ...(resume ? ["resume", "--", resume] : []),
      "-",
    ],
  }),

  read(report, text, now): AgentReport {
    const line = parseLine(event, text);
    switch (line?.type) {
      case "thread.started":
        return { ...report, sessionId: line.thread_id };
      case "item.started":
      case "item.completed":
        return readItem(report, line.item);
      case "turn.completed": {
        const total = { inputTokens: line.usage.input_tokens, outputTokens: line.usage.output_tokens, costUsd: null };
        return { ...report, finished: true, usage: usageSince(report.earlier, total) };
      }
      case "turn.failed":
        return { ...report, finished: true, failure: failureOf(line.error.message, now) };
      default:
        if (!text.startsWith("Error: thread/resume")) return report;
        return { ...report, failure: { kind: "session_lost", message: shortLine(text) } };
    }
  },
};

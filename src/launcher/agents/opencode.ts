import * as z from "zod/mini";
import { type Adapter, type AgentFailure, type AgentReport, type AgentRequest, addUsage } from "./adapter.js";
import { option } from "./arguments.js";
import { apiFailure, count, describeTool, parseLine, shortLine, toolInput } from "./log-line.js";

const step = z.object({
  reason: z.string(),
  cost: z.nullish(z.number()),
  tokens: z.object({ input: count, output: count, reasoning: count, cache: z.object({ read: count, write: count }) }),
});

const error = z.object({
  name: z.string(),
  data: z.optional(
    z.object({
      message: z.optional(z.string()),
      statusCode: z.optional(z.number()),
      responseHeaders: z.optional(z.record(z.string(), z.string())),
    }),
  ),
});

const call = z.object({ tool: z.string(), state: z.object({ input: toolInput, error: z.optional(z.string()) }) });

const event = z.discriminatedUnion("type", [
  z.object({ type: z.literal("step_start"), sessionID: z.string() }),
  z.object({ type: z.literal("text"), part: z.object({ text: z.string() }) }),
  z.object({ type: z.literal("tool_use"), part: call }),
  z.object({ type: z.literal("step_finish"), part: step }),
  z.object({ type: z.literal("error"), error }),
]);

function permissions({ agent, resultDir, readOnly }: AgentRequest): object {
  if (readOnly) return { edit: "deny", bash: "deny" };
  const allowed = Object.fromEntries((agent.allowedTools ?? []).map((tool) => [tool, "allow"]));
  return { external_directory: { [`${resultDir}/*`]: "allow" }, ...allowed };
}

function finishStep(report: AgentReport, { reason, cost, tokens }: z.infer<typeof step>): AgentReport {
  const usage = addUsage(report.usage, {
    inputTokens: tokens.input + tokens.cache.read + tokens.cache.write,
    outputTokens: tokens.output + tokens.reasoning,
    // It reports 0 for a model whose price it does not know.
    costUsd: cost || null,
  });
  return { ...report, usage, finished: reason === "stop", failure: null };
}

function failureOf({ name, data }: z.infer<typeof error>, now: number): AgentFailure {
  const seconds = Number(data?.responseHeaders?.["retry-after"]);
  const status = name === "ProviderAuthError" ? 401 : data?.statusCode;
  return apiFailure(status, data?.message ?? name, seconds > 0 ? now + seconds * 1000 : null);
}

export const opencode: Adapter = {
  invocation: (request) => ({
    program: request.agent.program,
    args: [
      "run",
      "--format=json",
      // Without a title it pays a model to think of one, and does not report that cost.
      ...(request.resume ? option("session", request.resume) : ["--title=tiller launch"]),
      ...option("model", request.agent.model),
      ...option("variant", request.agent.effort),
      ...(request.agent.extraArgs ?? []),
    ],
    env: { OPENCODE_PERMISSION: JSON.stringify(permissions(request)) },
  }),

  read(report, text, now): AgentReport {
    const line = parseLine(event, text);
    switch (line?.type) {
      case "step_start":
        return { ...report, sessionId: line.sessionID, finished: false };
      case "text":
        return { ...report, activity: shortLine(line.part.text), finalText: line.part.text };
      case "tool_use": {
        const activity = describeTool(line.part.tool, line.part.state.input);
        const denied = /rejected permission|rule which prevents/.test(line.part.state.error ?? "");
        return { ...report, activity, denials: denied ? [...report.denials, activity] : report.denials };
      }
      case "step_finish":
        return finishStep(report, line.part);
      case "error":
        return { ...report, finished: true, failure: failureOf(line.error, now) };
      default:
        if (shortLine(text) !== "Error: Session not found") return report;
        return { ...report, failure: { kind: "session_lost", message: shortLine(text) } };
    }
  },
};

import * as z from "zod/mini";
import type { Usage } from "../../launch/protocol.js";
import type { Adapter, AgentFailure, AgentReport, AgentRequest } from "./adapter.js";
import { type AllowedCommand, allowedCommands } from "./allowed-commands.js";
import { option } from "./arguments.js";
import { apiFailure, count, describeTool, parseLine, shortLine, toolInput, usageSince } from "./log-line.js";

const block = z.object({ text: z.optional(z.string()), name: z.optional(z.string()), input: toolInput });

const modelUsage = z.object({
  inputTokens: count,
  cacheReadInputTokens: count,
  cacheCreationInputTokens: count,
  outputTokens: count,
});

const result = z.object({
  type: z.literal("result"),
  subtype: z.catch(z.string(), ""),
  is_error: z.catch(z.boolean(), false),
  api_error_status: z.nullish(z.number()),
  result: z.nullish(z.string()),
  errors: z.catch(z.array(z.string()), []),
  total_cost_usd: z.nullish(z.number()),
  modelUsage: z.catch(z.record(z.string(), modelUsage), {}),
  permission_denials: z.catch(z.array(z.object({ tool_name: z.string(), tool_input: toolInput })), []),
});

const event = z.discriminatedUnion("type", [
  z.object({ type: z.literal("system"), subtype: z.string(), session_id: z.string() }),
  z.object({ type: z.literal("assistant"), message: z.object({ content: z.array(block) }) }),
  z.object({
    type: z.literal("rate_limit_event"),
    rate_limit_info: z.object({ status: z.string(), resetsAt: z.nullish(z.number()) }),
  }),
  result,
]);

type Result = z.infer<typeof result>;

function permissions(request: AgentRequest): string[] {
  if (request.readOnly) return ["--permission-mode=dontAsk", "--tools=Read,Grep,Glob"];
  const rules = allowedCommands(request.checks).flatMap(bashRule);
  // The flag's value is a list, which claude splits after any closing bracket. In settings a rule stays whole.
  const fitsFlag = (rule: string): boolean => !/[()\n]/.test(rule.slice("Bash(".length, -1));
  const allow = rules.filter((rule) => !fitsFlag(rule));
  return [
    "--permission-mode=acceptEdits",
    ...option("add-dir", request.resultDir),
    ...[...rules.filter(fitsFlag), ...(request.agent.allowedTools ?? [])].flatMap((rule) =>
      option("allowedTools", rule),
    ),
    ...option("settings", allow.length > 0 ? JSON.stringify({ permissions: { allow } }) : undefined),
  ];
}

/** A star in a rule matches anything. It can be escaped only in a rule that has another. */
function bashRule({ text, takesArguments }: AllowedCommand): string[] {
  if (!takesArguments && text.includes("*")) return [];
  const pattern = takesArguments ? `${text.replace(/[\\*]/g, "\\$&")} *` : text;
  return [`Bash(${pattern.replace(/[\\()]/g, "\\$&")})`];
}

/** `modelUsage` counts subagents and a turn cut short by the budget, which `usage` leaves out. */
function conversationUsage({ modelUsage, total_cost_usd }: Result): Usage {
  const total = { inputTokens: 0, outputTokens: 0, costUsd: total_cost_usd ?? null };
  for (const model of Object.values(modelUsage)) {
    total.inputTokens += model.inputTokens + model.cacheReadInputTokens + model.cacheCreationInputTokens;
    total.outputTokens += model.outputTokens;
  }
  return total;
}

/** A failed request still has the subtype `success`, so `is_error` decides. */
function failureOf(line: Result, known: AgentFailure | null): AgentFailure | null {
  if (!line.is_error) return null;
  const message = line.result || line.errors.join(" ") || line.subtype;
  if (line.subtype.startsWith("error_max_")) return { kind: "cap", message: shortLine(message) };
  if (message.startsWith("No conversation found")) return { kind: "session_lost", message: shortLine(message) };
  const limit = known?.kind === "rate_limit" ? known : undefined;
  return apiFailure(line.api_error_status ?? (limit && 429), message, limit?.resetsAt ?? null);
}

function finish(report: AgentReport, line: Result): AgentReport {
  return {
    ...report,
    finished: true,
    usage: usageSince(report.earlier, conversationUsage(line)),
    finalText: line.is_error ? null : (line.result ?? null),
    failure: failureOf(line, report.failure),
    denials: line.permission_denials.map((denial) => describeTool(denial.tool_name, denial.tool_input)),
  };
}

export const claude: Adapter = {
  invocation: (request) => ({
    program: request.agent.program,
    args: [
      "--print",
      "--output-format=stream-json",
      "--verbose",
      ...permissions(request),
      ...option("model", request.agent.model),
      ...option("effort", request.agent.effort),
      ...option("max-turns", request.agent.maxTurns),
      ...option("max-budget-usd", request.budgetUsd),
      ...option("resume", request.resume),
      ...(request.agent.extraArgs ?? []),
    ],
  }),

  read(report, text): AgentReport {
    const line = parseLine(event, text);
    switch (line?.type) {
      case "system":
        if (line.subtype === "api_retry") return { ...report, activity: "Waiting to ask the model again" };
        return line.subtype === "init" ? { ...report, sessionId: line.session_id } : report;
      case "assistant": {
        const last = line.message.content.at(-1);
        const activity = last?.name ? describeTool(last.name, last.input) : shortLine(last?.text ?? "Thinking");
        // A background task can wake it after a result.
        return { ...report, activity, finished: false };
      }
      case "rate_limit_event": {
        // Healthy runs send this line too, with another status.
        const { status, resetsAt } = line.rate_limit_info;
        if (status !== "rejected") return report;
        return {
          ...report,
          failure: apiFailure(429, "The usage limit is reached.", resetsAt ? resetsAt * 1000 : null),
        };
      }
      case "result":
        return finish(report, line);
      default:
        return report;
    }
  },
};

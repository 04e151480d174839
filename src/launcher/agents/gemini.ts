import * as z from "zod/mini";
import type { Adapter, AgentFailure, AgentReport, AgentRequest } from "./adapter.js";
import { allowedCommands } from "./allowed-commands.js";
import { option } from "./arguments.js";
import { apiFailure, count, describeTool, parseLine, shortLine, toolInput } from "./log-line.js";

const error = z.optional(z.object({ type: z.catch(z.string(), ""), message: z.string() }));

const result = z.object({
  type: z.literal("result"),
  status: z.string(),
  error,
  stats: z.optional(z.object({ input_tokens: count, output_tokens: count })),
});

const event = z.discriminatedUnion("type", [
  z.object({ type: z.literal("init"), session_id: z.string() }),
  z.object({ type: z.literal("message"), role: z.literal("assistant"), content: z.string() }),
  z.object({ type: z.literal("tool_use"), tool_name: z.string(), parameters: toolInput }),
  z.object({ type: z.literal("tool_result"), error }),
  result,
]);

function permissions(request: AgentRequest): string[] {
  // With nobody to ask, this mode drops every tool that writes.
  if (request.readOnly) return ["--approval-mode=default"];
  // Each of its rules allows further arguments. In one, these characters are syntax and could grant more.
  const commands = allowedCommands(request.checks).filter(
    ({ text, takesArguments }) => (takesArguments || request.checks?.includes(text)) && !/[()*,\n]/.test(text),
  );
  const rules = new Set(commands.map(({ text }) => `run_shell_command(${text})`));
  return [
    "--approval-mode=auto_edit",
    ...option("include-directories", request.resultDir),
    ...[...rules, ...(request.agent.allowedTools ?? [])].flatMap((rule) => option("allowed-tools", rule)),
  ];
}

/** Some failures never reach the JSON stream, and the HTTP status of the others is only in a dump on stderr. */
function readPlainLine(report: AgentReport, text: string): AgentReport {
  const failed = (failure: AgentFailure): AgentReport => ({ ...report, failure });
  if (text.startsWith("Error resuming session")) return failed({ kind: "session_lost", message: shortLine(text) });
  if (/^(Please set an Auth method|When using Gemini API, you must specify)/.test(shortLine(text))) {
    return failed({ kind: "credentials", message: shortLine(text, 500) });
  }
  const status = /^ {2}status: (\d{3}),?$/.exec(text)?.[1];
  return status && !report.finished ? failed(apiFailure(Number(status), `HTTP ${status}`, null)) : report;
}

function failureOf(line: z.infer<typeof result>, known: AgentFailure | null, now: number): AgentFailure | null {
  if (line.status === "success") return null;
  const message = line.error?.message ?? line.status;
  if (line.error?.type === "FatalTurnLimitedError") return { kind: "cap", message: shortLine(message) };
  if (known?.kind === "credentials") return { ...known, message: shortLine(message, 500) };
  const seconds = /retry in (\d+(?:\.\d+)?)s/.exec(message)?.[1];
  const resetsAt = seconds ? now + Math.ceil(Number(seconds) * 1000) : null;
  return apiFailure(known?.kind === "rate_limit" ? 429 : null, message, resetsAt);
}

export const gemini: Adapter = {
  invocation: (request) => ({
    program: request.agent.program,
    args: [
      "--output-format=stream-json",
      // Every worktree is a new folder, and gemini exits in one that it has not been told to trust.
      "--skip-trust",
      ...permissions(request),
      ...option("model", request.agent.model),
      ...option("resume", request.resume),
      ...(request.agent.extraArgs ?? []),
    ],
  }),

  read(report, text, now): AgentReport {
    const line = parseLine(event, text);
    switch (line?.type) {
      case "init":
        return { ...report, sessionId: line.session_id };
      case "message": {
        const finalText = (report.finalText ?? "") + line.content;
        return { ...report, finalText, activity: shortLine(finalText) };
      }
      case "tool_use":
        return { ...report, finalText: null, activity: describeTool(line.tool_name, line.parameters) };
      case "tool_result": {
        const denied = line.error?.type === "policy_violation" || line.error?.type === "tool_not_registered";
        return denied ? { ...report, denials: [...report.denials, report.activity ?? "Using a tool"] } : report;
      }
      case "result": {
        const { input_tokens = 0, output_tokens = 0 } = line.stats ?? {};
        const usage = { inputTokens: input_tokens, outputTokens: output_tokens, costUsd: null };
        return { ...report, usage, finished: true, failure: failureOf(line, report.failure, now) };
      }
      default:
        return readPlainLine(report, text);
    }
  },
};

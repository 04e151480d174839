import { fileURLToPath } from "node:url";
import * as z from "zod/mini";
import { type Adapter, type AgentReport, addUsage, type Invocation, NO_USAGE } from "../adapter.js";
import { apiFailure, parseLine, shortLine } from "../log-line.js";

/** What the client, the process that holds the pipe to an agent, is told on its command line. The checks follow it. */
export interface ClientTerms {
  command: string;
  resultDir: string;
  readOnly: boolean;
  allowedTools: readonly string[];
  model?: string | undefined;
  effort?: string | undefined;
  resume?: string | undefined;
  inbox?: { folder: string; told: readonly string[] } | undefined;
}

const entry = z.discriminatedUnion("acp", [
  z.object({ acp: z.literal("session"), id: z.string(), resumed: z.boolean() }),
  z.object({ acp: z.literal("prompt") }),
  z.object({ acp: z.literal("text"), text: z.string() }),
  z.object({ acp: z.literal("thought") }),
  z.object({ acp: z.literal("tool"), act: z.string() }),
  z.object({ acp: z.literal("progress") }),
  z.object({ acp: z.literal("granted"), act: z.string() }),
  z.object({ acp: z.literal("refused"), act: z.string(), reason: z.string() }),
  z.object({ acp: z.literal("told"), ids: z.array(z.string()) }),
  z.object({ acp: z.literal("tokens"), input: z.number(), output: z.number() }),
  /** Of the whole conversation. */
  z.object({ acp: z.literal("cost"), usd: z.number() }),
  z.object({ acp: z.literal("end"), reason: z.string() }),
  z.object({ acp: z.literal("error"), message: z.string(), status: z.optional(z.number()) }),
]);

/** One line of the client's log. Every other line is the agent's stderr. */
export type LogEntry = z.infer<typeof entry>;

const TEXT_CHARACTERS = 256 * 1024;

/** Built, this file is a chunk in a folder beside the client. Tests run it from the sources. */
function clientPath(): string {
  const folder = import.meta.url.endsWith(".ts") ? "../../../../dist" : "..";
  return fileURLToPath(new URL(`${folder}/acp-client.cjs`, import.meta.url));
}

/** For any agent that speaks the Agent Client Protocol. */
export const acp: Adapter = {
  readsInbox: true,

  invocation({ agent, resultDir, resume, inbox, readOnly = false, checks = [] }): Invocation {
    const { acpCommand: command = "", allowedTools = [], model, effort } = agent;
    const terms: ClientTerms = { command, resultDir, readOnly, allowedTools, model, effort, resume, inbox };
    return { program: process.execPath, args: [clientPath(), JSON.stringify(terms), ...checks] };
  },

  read(report, text): AgentReport {
    const line = parseLine(entry, text);
    switch (line?.acp) {
      case "session":
        return { ...report, sessionId: line.id, earlier: line.resumed ? report.earlier : NO_USAGE };
      case "prompt":
        return { ...report, finalText: null };
      case "text": {
        const finalText = ((report.finalText ?? "") + line.text).slice(-TEXT_CHARACTERS);
        return { ...report, finalText, activity: shortLine(finalText) || report.activity };
      }
      case "thought":
        return { ...report, activity: "Thinking" };
      case "tool":
        return { ...report, finalText: null, activity: line.act };
      case "refused":
        return { ...report, denials: [...new Set([...report.denials, `${line.act} (${line.reason})`])] };
      case "told":
        return { ...report, told: [...(report.told ?? []), ...line.ids], activity: "Reading a message" };
      case "tokens": {
        const turn = { inputTokens: line.input, outputTokens: line.output, costUsd: null };
        return { ...report, usage: addUsage(report.usage, turn) };
      }
      case "cost": {
        const earlier = report.earlier.costUsd ?? 0;
        // A total that shrank has started again, and 0 is what a model with no known price costs.
        const costUsd = line.usd === 0 ? null : line.usd - (line.usd < earlier ? 0 : earlier);
        const rest = line.usd < earlier ? { ...report.earlier, costUsd: null } : report.earlier;
        return { ...report, earlier: rest, usage: { ...report.usage, costUsd } };
      }
      case "end": {
        const message = `The agent ended its turn early: ${shortLine(line.reason)}.`;
        return { ...report, finished: true, failure: line.reason === "end_turn" ? null : { kind: "cap", message } };
      }
      case "error":
        return { ...report, finished: true, failure: apiFailure(line.status, line.message, null) };
      case "granted":
      case "progress":
      case undefined:
        return report;
    }
  },
};

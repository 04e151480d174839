import * as z from "zod/mini";
import type { Usage } from "../../launch/protocol.js";
import { oneLine } from "../../text.js";
import type { AgentFailure } from "./adapter.js";

const LINE_CHARACTERS = 160;
/** Gemini's limits per minute also say "quota" and "billing details", so those words alone are not enough. */
const NO_CREDIT =
  /^Quota exceeded\. Check your plan|insufficient.(quota|credits|balance|funds)|credit balance is too low|out of credits|credits are depleted|current quota.{0,200}platform\.openai\.com/i;

/** A token count that a CLI may leave out. */
export const count = z.catch(z.number(), 0);

/** The line's JSON if the schema knows its shape. CLIs add new kinds of line all the time. */
export function parseLine<Schema extends z.ZodMiniType>(schema: Schema, line: string): z.infer<Schema> | undefined {
  if (!line.startsWith("{")) return undefined;
  try {
    return schema.safeParse(JSON.parse(line)).data;
  } catch {
    return undefined;
  }
}

/** The start of a text of any size, as one line that is safe for a terminal. */
export function shortLine(text: string, characters: number = LINE_CHARACTERS): string {
  return oneLine(text.slice(0, characters * 10), characters);
}

export const toolInput = z.catch(z.record(z.string(), z.unknown()), {});

const TOOL_VERBS: [RegExp, string][] = [
  [/^(bash|run_shell_command)$/i, "Running"],
  [/^write(_file)?$/i, "Writing"],
  [/^(edit|replace)$/i, "Editing"],
  [/^read(_file)?$/i, "Reading"],
  [/^(glob|grep(_search)?)$/i, "Searching for"],
];

/** A tool call in words, such as "Editing parser.ts". */
export function describeTool(tool: string, input: Record<string, unknown>): string {
  const verb = TOOL_VERBS.find(([names]) => names.test(tool))?.[1];
  const path = input.file_path ?? input.filePath;
  const object = typeof path === "string" ? path.split(/[\\/]/).at(-1) : (input.command ?? input.pattern);
  return shortLine(verb && typeof object === "string" ? `${verb} ${object}` : `Using ${tool}`);
}

/** What a failed request to the model means for the launch. The words decide when there is no HTTP status. */
export function apiFailure(status: number | null | undefined, text: string, resetsAt: number | null): AgentFailure {
  const message = shortLine(text, 500);
  // Providers send this as a 429 too, but waiting does not help.
  if (status === 402 || (resetsAt === null && NO_CREDIT.test(text)))
    return { kind: "credentials", message: `Its account has no credit. ${message}` };
  if (status === 429 || (!status && /rate.?limit|usage limit|quota/i.test(text))) {
    return { kind: "rate_limit", message, resetsAt };
  }
  if (status === 401 || status === 403 || /api.?key|not logged in|log ?in again|authenticat/i.test(text)) {
    return { kind: "credentials", message };
  }
  return { kind: "infrastructure", message };
}

/** This attempt's share of a total that covers the whole conversation. A total that shrank has started again. */
export function usageSince(earlier: Usage, total: Usage): Usage {
  if (total.inputTokens < earlier.inputTokens) return total;
  return {
    inputTokens: total.inputTokens - earlier.inputTokens,
    outputTokens: Math.max(0, total.outputTokens - earlier.outputTokens),
    costUsd: total.costUsd === null ? null : Math.max(0, total.costUsd - (earlier.costUsd ?? 0)),
  };
}

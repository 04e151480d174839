import { randomUUID } from "node:crypto";
import { type Answer, type Entry, latestPrompt, type Protocol, TOKENS, type Turn } from "./protocol.js";

type Block = { type: string; text?: string };
type Message = { role: string; content: string | Block[] };
type Body = { model: string; messages: Message[]; tools?: { name: string }[] };

const ERRORS: Record<number, string> = {
  401: "authentication_error",
  429: "rate_limit_error",
  529: "overloaded_error",
};

function entries({ role, content }: Message): Entry[] {
  const blocks = typeof content === "string" ? [{ type: "text", text: content }] : content;
  if (role === "assistant") return [blocks.some(({ type }) => type === "tool_use") ? "call" : "other"];
  if (role !== "user") return [];
  return blocks.flatMap(({ text }) => (text && !text.startsWith("<system-reminder>") ? [{ user: text }] : []));
}

function content(answer: Answer, turn: Turn) {
  if ("say" in answer)
    return [
      { type: "text", text: "" },
      { type: "text_delta", text: answer.say },
    ];
  const shell = turn.tools.includes("bash") ? "bash" : "Bash";
  const { tool, input } =
    "run" in answer ? { tool: shell, input: { command: answer.run, description: "Work" } } : answer;
  return [
    { type: "tool_use", id: `toolu_${randomUUID()}`, name: tool, input: {} },
    { type: "input_json_delta", partial_json: JSON.stringify(input) },
  ];
}

/** The Messages API, for claude and opencode. */
export const anthropic: Protocol = {
  serves: (path) => path === "/v1/messages",
  read(body) {
    const { model, messages, tools = [] } = body as Body;
    const names = tools.map(({ name }) => name);
    return { model, ...latestPrompt(messages.flatMap(entries)), tools: names, raw: JSON.stringify(body) };
  },
  events(answer, turn) {
    const [block, delta] = content(answer, turn);
    const usage = {
      input_tokens: TOKENS.input - TOKENS.cached,
      cache_read_input_tokens: TOKENS.cached,
      output_tokens: 1,
    };
    const message = {
      id: `msg_${randomUUID()}`,
      type: "message",
      role: "assistant",
      model: turn.model,
      content: [],
      usage,
    };
    const stop = { stop_reason: "say" in answer ? "end_turn" : "tool_use", stop_sequence: null };
    return [
      { type: "message_start", message },
      { type: "content_block_start", index: 0, content_block: block },
      { type: "content_block_delta", index: 0, delta },
      { type: "content_block_stop", index: 0 },
      { type: "message_delta", delta: stop, usage: { output_tokens: TOKENS.output } },
      { type: "message_stop" },
    ];
  },
  error: (status) => ({ type: "error", error: { type: ERRORS[status] ?? "api_error", message: "The mock said no" } }),
};

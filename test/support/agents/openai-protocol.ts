import { randomUUID } from "node:crypto";
import { type Answer, type Entry, latestPrompt, type Protocol, TOKENS } from "./protocol.js";

type Item = { type?: string; role?: string; content?: { text?: string }[] };
type Body = { model: string; input: Item[]; tools?: { name?: string; type: string }[] };

function entry({ type, role, content = [] }: Item): Entry {
  if (type === "function_call") return "call";
  return role === "user" ? { user: content.map(({ text }) => text).join("\n") } : "other";
}

function item(answer: Answer) {
  if ("say" in answer) {
    return {
      type: "message",
      role: "assistant",
      id: randomUUID(),
      content: [{ type: "output_text", text: answer.say }],
    };
  }
  const { tool, input } = "run" in answer ? { tool: "exec_command", input: { cmd: answer.run, login: false } } : answer;
  // Codex offers each MCP server as a namespace.
  const [, namespace, name = tool] = /^(mcp__\w+?)__(\w+)$/.exec(tool) ?? [];
  return { type: "function_call", call_id: randomUUID(), namespace, name, arguments: JSON.stringify(input) };
}

/** The Responses API, for codex. */
export const openai: Protocol = {
  serves: (path) => path === "/v1/responses",
  read(body) {
    const { model, input, tools = [] } = body as Body;
    const names = tools.map(({ name, type }) => name ?? type);
    return { model, ...latestPrompt(input.map(entry)), tools: names, raw: JSON.stringify(body) };
  },
  events(answer) {
    const id = `resp_${randomUUID()}`;
    const usage = {
      input_tokens: TOKENS.input,
      input_tokens_details: { cached_tokens: TOKENS.cached },
      output_tokens: TOKENS.output,
      total_tokens: TOKENS.input + TOKENS.output,
    };
    return [
      { type: "response.created", response: { id } },
      { type: "response.output_item.done", item: item(answer) },
      { type: "response.completed", response: { id, usage } },
    ];
  },
  error: () => ({ error: { type: "mock_error", message: "The mock said no" } }),
};

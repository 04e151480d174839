import { type Answer, type Entry, latestPrompt, type Protocol, TOKENS } from "./protocol.js";

type Content = { role: string; parts: { text?: string; functionCall?: object }[] };
type Body = { contents: Content[]; tools?: { functionDeclarations?: { name: string }[] }[] };

const ERRORS: Record<number, string> = { 401: "UNAUTHENTICATED", 429: "RESOURCE_EXHAUSTED" };

function entries({ role, parts }: Content): Entry[] {
  if (role === "model") return [parts.some(({ functionCall }) => functionCall) ? "call" : "other"];
  return parts.flatMap(({ text }) => (text ? [{ user: text }] : []));
}

function part(answer: Answer) {
  if ("say" in answer) return { text: answer.say };
  if ("run" in answer) return { functionCall: { name: "run_shell_command", args: { command: answer.run } } };
  return { functionCall: { name: answer.tool, args: answer.input } };
}

/** The Gemini API. */
export const gemini: Protocol = {
  serves: (path) => path.endsWith(":streamGenerateContent"),
  read(body, path) {
    const { contents, tools = [] } = body as Body;
    return {
      model: /models\/(.+):/.exec(path)?.[1] ?? "",
      ...latestPrompt(contents.flatMap(entries)),
      tools: tools.flatMap(({ functionDeclarations = [] }) => functionDeclarations.map(({ name }) => name)),
      raw: JSON.stringify(body),
    };
  },
  events: (answer) => [
    {
      candidates: [{ content: { role: "model", parts: [part(answer)] }, finishReason: "STOP" }],
      usageMetadata: {
        promptTokenCount: TOKENS.input,
        cachedContentTokenCount: TOKENS.cached,
        candidatesTokenCount: TOKENS.output,
        totalTokenCount: TOKENS.input + TOKENS.output,
      },
    },
  ],
  error: (status) => ({ error: { code: status, status: ERRORS[status] ?? "INTERNAL", message: "The mock said no" } }),
};

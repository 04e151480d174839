/** One request to the model, in terms that every provider shares. */
export interface Turn {
  model: string;
  /** The user's text since the model's last word. */
  prompt: string;
  /** How many tool calls the model has made for that prompt. */
  step: number;
  tools: string[];
  /** The whole request as JSON, to search. */
  raw: string;
}

export type Answer = { say: string } | { run: string } | { tool: string; input: object };
export type Reply = Answer | { status: number; headers?: Record<string, string>; body?: object };

export interface Protocol {
  serves(path: string): boolean;
  read(body: unknown, path: string): Turn;
  events(answer: Answer, turn: Turn): { type?: string; [key: string]: unknown }[];
  error(status: number): object;
}

/** What every answer is charged. `input` includes `cached`. */
export const TOKENS = { input: 1000, cached: 200, output: 50 };

export type Entry = { user: string } | "call" | "other";

/** The latest prompt of a conversation, and the tool calls made since. */
export function latestPrompt(entries: Entry[]) {
  const last = entries.findLastIndex((entry) => typeof entry === "object");
  const first = entries.findLastIndex((entry, index) => index < last && typeof entry === "string") + 1;
  return {
    prompt: entries
      .slice(first, last + 1)
      .map((entry) => (typeof entry === "object" ? entry.user : ""))
      .join("\n"),
    step: entries.slice(last).filter((entry) => entry === "call").length,
  };
}

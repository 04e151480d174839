import * as z from "zod/mini";

const text = z.string().check(z.minLength(1));

/** One `[agents.<name>]` table. A table named after a CLI, such as `[agents.claude]`, tunes that CLI. */
export const agentSettings = z.strictObject({
  /** The CLI that this agent runs on. */
  cli: z.optional(z.enum(["claude", "codex", "gemini", "opencode"])),
  /** A shell command, in place of a CLI. */
  command: z.optional(text),
  /** A shell command that speaks the Agent Client Protocol, in place of a CLI. */
  acp: z.optional(text),
  /** Where the CLI is, when it is not on PATH under its usual name. */
  program: z.optional(text),
  model: z.optional(text),
  effort: z.optional(text),
  max_turns: z.optional(z.int().check(z.positive())),
  allowed_tools: z.optional(z.array(text)),
  args: z.optional(z.array(z.string())),
  /** Agents to use, in order, when this one is not installed or is rate limited. */
  fallback: z.optional(z.array(text)),
  /** Agents that take over, in order, after each failure of the work. */
  escalate: z.optional(z.array(text)),
});

/** One `[roles.<name>]` table, which a plan picks with `role:`. */
export const roleSettings = z.strictObject({
  agent: z.optional(text),
  model: z.optional(text),
  effort: z.optional(text),
  prompt: z.optional(text),
});

export type AgentSettings = z.infer<typeof agentSettings>;
export type RoleSettings = z.infer<typeof roleSettings>;

import type { AgentSettings } from "../../tracker/config/agent-settings.js";
import { acp } from "./acp/adapter.js";
import type { Adapter } from "./adapter.js";
import { claude } from "./claude.js";
import { codex } from "./codex.js";
import { gemini } from "./gemini.js";
import { opencode } from "./opencode.js";

export type CliName = NonNullable<AgentSettings["cli"]>;

interface Cli {
  adapter: Adapter;
  npmPackage: string;
  /** Settings that it has no flag for. */
  lacks: readonly (keyof AgentSettings)[];
}

export const CLIS: Record<CliName, Cli> = {
  claude: { adapter: claude, npmPackage: "@anthropic-ai/claude-code", lacks: [] },
  codex: { adapter: codex, npmPackage: "@openai/codex", lacks: ["max_turns", "allowed_tools"] },
  gemini: { adapter: gemini, npmPackage: "@google/gemini-cli", lacks: ["effort", "max_turns"] },
  opencode: { adapter: opencode, npmPackage: "opencode-ai", lacks: ["max_turns"] },
};

export function isCliName(name: string): name is CliName {
  return Object.hasOwn(CLIS, name);
}

/** Undefined for a plain command, and for an agent that speaks the Agent Client Protocol. */
export function cliOf(adapter: Adapter): CliName | undefined {
  return Object.keys(CLIS)
    .filter(isCliName)
    .find((name) => CLIS[name].adapter === adapter);
}

export type LogFormat = CliName | "acp";

/** Undefined for a plain command, whose output has no format. */
export function formatOf(adapter: Adapter): LogFormat | undefined {
  return adapter === acp ? "acp" : cliOf(adapter);
}

export function adapterOf(format: LogFormat): Adapter {
  return format === "acp" ? acp : CLIS[format].adapter;
}

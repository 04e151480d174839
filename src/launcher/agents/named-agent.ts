import { badInput, type KeelsonError } from "../../errors.js";
import type { AgentSettings } from "../../tracker/config/agent-settings.js";
import type { Agent } from "./adapter.js";
import { CLIS, isCliName } from "./clis.js";
import { commandAgent } from "./command.js";

export function badSettings(table: string, problem: string): KeelsonError {
  return badInput("bad_config", `[${table}] ${problem}.`, { hint: "Correct it in .tiller/tiller.toml." });
}

/** The agent that a name stands for: a table in the config, a CLI, or a table that tunes the CLI of its name. */
export function namedAgent(name: string, tables: Record<string, AgentSettings>): Agent {
  const settings = Object.hasOwn(tables, name) ? tables[name] : undefined;
  const table = `agents.${name}`;
  if (settings?.command) {
    const other = Object.keys(settings).find((key) => key !== "command" && key !== "fallback");
    if (other) throw badSettings(table, `has a command, so ${other} would do nothing`);
    return commandAgent(name, settings.command);
  }

  const cli = settings?.cli ?? name;
  if (!isCliName(cli)) {
    if (settings) throw badSettings(table, 'needs either cli, such as cli = "claude", or command');
    const known = new Set([...Object.keys(CLIS), "shell", ...Object.keys(tables)]);
    throw badInput("unknown_agent", `There is no agent named "${name}". The agents are ${[...known].join(", ")}.`, {
      hint: "Use one of those, or describe your own in an [agents.<name>] table in .tiller/tiller.toml.",
    });
  }
  const lacking = CLIS[cli].lacks.find((key) => settings?.[key] !== undefined);
  if (lacking) throw badSettings(table, `sets ${lacking}, which ${cli} does not support`);

  return {
    name,
    adapter: CLIS[cli].adapter,
    program: settings?.program ?? cli,
    paid: true,
    model: settings?.model,
    effort: settings?.effort,
    maxTurns: settings?.max_turns,
    allowedTools: settings?.allowed_tools,
    extraArgs: settings?.args,
  };
}

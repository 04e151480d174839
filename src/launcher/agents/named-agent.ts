import { badInput, type KeelsonError } from "../../errors.js";
import type { AgentSettings } from "../../tracker/config/agent-settings.js";
import { acp } from "./acp/adapter.js";
import { commandOfRule, TOOL_KINDS } from "./acp/permissions.js";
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
    const other = Object.keys(settings).find((key) => !["command", "fallback", "escalate"].includes(key));
    if (other) throw badSettings(table, `has a command, so ${other} would do nothing`);
    return commandAgent(name, settings.command);
  }
  if (settings?.acp) return acpAgent(name, settings.acp, settings);

  const cli = settings?.cli ?? name;
  if (!isCliName(cli)) {
    if (settings) throw badSettings(table, 'needs either cli, such as cli = "claude", or acp, or command');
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

/** A first word that can be looked for as it stands. A relative path is the worktree's, and the rest are bash's own. */
const PROGRAM = /^\s*(?!(?:cd|exec|export|source|set|unset|ulimit|umask|if)\s)(\w[\w.-]*|\/[\w./@-]+)(?=\s|$)/;

function acpAgent(name: string, command: string, settings: AgentSettings): Agent {
  const table = `agents.${name}`;
  const other = (["cli", "program", "args", "max_turns"] as const).find((key) => settings[key] !== undefined);
  if (other) throw badSettings(table, `has acp, so ${other} would do nothing`);
  const { model, effort, allowed_tools: allowedTools } = settings;
  const bad = allowedTools?.find((rule) => !TOOL_KINDS.includes(rule) && commandOfRule(rule) === undefined);
  if (bad !== undefined) {
    const forms = `the start of a command, as in "execute(npm run)", or one of ${TOOL_KINDS.join(", ")}`;
    throw badSettings(table, `has "${bad}" in allowed_tools. With acp, a rule is ${forms}`);
  }
  const program = PROGRAM.exec(command)?.[1] ?? "bash";
  return { name, adapter: acp, program, acpCommand: command, paid: true, model, effort, allowedTools };
}

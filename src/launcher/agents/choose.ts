import { badInput, refused } from "../../errors.js";
import type { AgentSettings, RoleSettings } from "../../tracker/config/agent-settings.js";
import type { Agent } from "./adapter.js";
import { CLIS, cliOf } from "./clis.js";
import { commandAgent, shellAgent } from "./command.js";
import { badSettings, namedAgent } from "./named-agent.js";

/** What the person who launches has said, by flag or in the config. */
export interface AgentSources {
  agentFlag?: string | undefined;
  commandFlag?: string | undefined;
  defaultAgent?: string | undefined;
  agents: Record<string, AgentSettings>;
  roles: Record<string, RoleSettings>;
}

/** What an approved plan file asks for. A plain ticket has only a label. */
export interface AgentWish {
  /** The item's ref or id, for messages. */
  label: string;
  agent?: string | undefined;
  model?: string | undefined;
  role?: string | undefined;
  run?: string | undefined;
  /** One of `escalationsOf`, in place of the first choice. */
  takeover?: string | undefined;
}

/** The agent for an item, then its fallbacks. A flag outranks the plan, the plan its role, and the role the default. */
export function chooseAgents(sources: AgentSources, wish: AgentWish): Agent[] {
  const role = roleOf(sources, wish);
  const withRole = (agent: Agent): Agent => ({ ...agent, roleText: role.prompt });
  if (sources.commandFlag !== undefined) return [withRole(flagCommand(sources.commandFlag, sources))];

  if (wish.takeover !== undefined) {
    return chooseAgents({ ...sources, agentFlag: wish.takeover }, { label: wish.label, run: wish.run }).map(withRole);
  }

  const name = firstChoice(sources, wish);
  if (name === undefined) {
    throw badInput("no_agent", `No agent is named for ${wish.label}, and none is ever started unasked.`, {
      hint: "Add --agent claude (or codex, gemini, opencode, shell), or --agent-cmd with a command of your own.",
    });
  }
  const first = agentFor(name, sources, wish);
  if (first.paid && name !== sources.agentFlag && !namesInConfig(sources).includes(name)) {
    throw refused("agent_not_named", `${wish.label} asks for ${name}, a paid agent that no flag or config names.`, {
      hint: `Add --agent ${name}, or allow it with an [agents.${name}] table in .tiller/tiller.toml.`,
    });
  }

  // A model is only meaningful to the agent that it was chosen for.
  const roleTuning = (role.agent ?? name) === name ? role : {};
  const cli = cliOf(first.adapter);
  if (cli && roleTuning.effort !== undefined && CLIS[cli].lacks.includes("effort")) {
    throw badSettings(`roles.${wish.role}`, `sets effort, which ${cli} does not support`);
  }
  const planModel = (wish.agent ?? role.agent ?? name) === name ? wish.model : undefined;
  const model = planModel ?? roleTuning.model ?? first.model;
  const fallbacks = [...new Set(sources.agents[name]?.fallback)].filter((other) => other !== name);
  return [
    { ...first, model, effort: roleTuning.effort ?? first.effort },
    ...fallbacks.map((other) => agentFor(other, sources, wish)),
  ].map(withRole);
}

function firstChoice(sources: AgentSources, wish: AgentWish): string | undefined {
  return sources.agentFlag ?? wish.agent ?? roleOf(sources, wish).agent ?? sources.defaultAgent;
}

/** The agents that take over from the first choice, one after each failure of the work. */
export function escalationsOf(sources: AgentSources, wish: AgentWish): string[] {
  return sources.commandFlag === undefined ? (sources.agents[firstChoice(sources, wish) ?? ""]?.escalate ?? []) : [];
}

/** What a launcher with a queue knows of an item's agent. It is never started: each worker chooses its own. */
export function remoteAgent(sources: AgentSources, wish: AgentWish): [Agent] {
  return [{ ...commandAgent("remote", "false"), roleText: roleOf(sources, wish).prompt }];
}

/** The reviewer and its fallbacks. `name` is a role or an agent; `--agent` only stands in for a role without one. */
export function chooseReviewer(sources: AgentSources, name: string): Agent[] {
  const { agents, roles } = sources;
  const label = "the reviewer";
  if (!Object.hasOwn(roles, name)) return chooseAgents({ agents, roles, agentFlag: name }, { label });
  return chooseAgents(roles[name]?.agent ? { agents, roles } : sources, { label, role: name });
}

function flagCommand(command: string, { agentFlag }: AgentSources): Agent {
  if (agentFlag !== undefined) {
    throw badInput("two_agents", "--agent and --agent-cmd both name the agent.", { hint: "Give only one of them." });
  }
  if (command.trim() === "") {
    throw badInput("no_agent", "--agent-cmd is empty.", { hint: "Give it the command that does the work." });
  }
  return commandAgent("command", command);
}

function agentFor(name: string, sources: AgentSources, wish: AgentWish): Agent {
  if (name !== "shell") return namedAgent(name, sources.agents);
  if (wish.run?.trim()) return shellAgent(wish.run);
  throw badInput("no_run_command", `The shell agent runs a plan's run: command, and ${wish.label} has none.`, {
    hint: "Add run: to the plan's frontmatter, or choose another agent with --agent or --agent-cmd.",
  });
}

function roleOf({ roles }: AgentSources, { role, label }: AgentWish): RoleSettings {
  if (role === undefined) return {};
  const settings = Object.hasOwn(roles, role) ? roles[role] : undefined;
  if (settings) return settings;
  throw badInput("unknown_role", `${label} asks for the role "${role}", which the config does not describe.`, {
    hint: `Add a [roles.${role}] table to .tiller/tiller.toml, or take role: out of the plan.`,
  });
}

export function namesInConfig({ defaultAgent, agents, roles }: AgentSources): (string | undefined)[] {
  return [
    defaultAgent,
    ...Object.entries(agents).flatMap(([name, { fallback = [], escalate = [] }]) => [name, ...fallback, ...escalate]),
    ...Object.values(roles).map(({ agent }) => agent),
  ];
}

import type { AgentRequest } from "./adapter.js";

/** One word, `--name=value`, so that a value from a plan can never be read as another flag. */
export function option(name: string, value: string | number | undefined): string[] {
  return value === undefined ? [] : [`--${name}=${value}`];
}

/** Permission rules such as `Bash(npm test)` for the checks, and then the config's own rules. */
export function permissionRules(shellTool: string, { agent, checks = [] }: AgentRequest): string[] {
  // In a rule these characters are syntax, and could grant more than the one command.
  const literal = checks.filter((command) => !/[()*,\n]/.test(command));
  return [...new Set(literal.map((command) => `${shellTool}(${command})`)), ...(agent.allowedTools ?? [])];
}

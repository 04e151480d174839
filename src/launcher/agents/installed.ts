import { accessSync, constants, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { badInput } from "../../errors.js";
import type { Agent } from "./adapter.js";
import { CLIS, isCliName } from "./clis.js";

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The path is absolute and relative to the checkout, so a file in an agent's worktree can never stand in for it. */
function locate(program: string, env: NodeJS.ProcessEnv, root: string): string | undefined {
  const folders = program.includes("/") ? ["."] : (env.PATH ?? "").split(delimiter).filter(Boolean);
  return folders.map((folder) => resolve(root, folder, program)).find(isExecutable);
}

/** Those of an item's agents that can be started here, in order, with their programs' full paths. */
export function installedAgents(agents: readonly Agent[], env: NodeJS.ProcessEnv, root: string): [Agent, ...Agent[]] {
  const [first, ...rest] = agents.flatMap((agent) => {
    const program = locate(agent.program, env, root);
    return program ? [{ ...agent, program }] : [];
  });
  if (first) return [first, ...rest];

  const missing = agents.map(({ name, program }) => {
    return `The agent ${name} needs ${program}, which is not ${program.includes("/") ? "an executable file" : "on PATH"}.`;
  });
  const wanted = agents[0]?.program ?? "";
  throw badInput("agent_missing", missing.join(" "), {
    hint: isCliName(wanted)
      ? `npm install --global ${CLIS[wanted].npmPackage}`
      : "Install it, or correct program or acp in the agent's table in .tiller/tiller.toml.",
  });
}

import type { Plan } from "../../documents/plan/plan.js";
import { readPlan } from "../../documents/plan/read-plan.js";
import { badInput, refused } from "../../errors.js";
import { LIMITS } from "../../limits.js";
import type { Agent } from "../agents/adapter.js";
import { type AgentSources, chooseAgents, escalationsOf, namesInConfig } from "../agents/choose.js";
import { installedAgents } from "../agents/installed.js";
import type { PlanFile } from "../attempt/runner.js";
import type { Clone } from "../git/clone.js";
import { fileIn } from "../git/trees.js";
import type { Settings } from "../prepare/options.js";
import type { QueuedJob } from "./messages.js";

/**
 * All that a worker will execute or permit for a job. It comes from the worker's own flags and config,
 * and from the plan in the base commit if that is the approved text. None of it comes from the job.
 */
export async function agentFor(
  clone: Clone,
  { sources, gates }: Pick<Settings, "sources" | "gates">,
  job: QueuedJob,
): Promise<{ agent: Agent; checks: string[] }> {
  const plan = job.plan && (await approvedPlan(clone, job.base, job.plan));
  if (job.plan && !plan && (sources.agentFlag ?? sources.defaultAgent) === "shell") {
    const message = `The branch that ${job.name} lands on does not hold the approved text of ${job.plan.path}`;
    throw refused("plan_not_in_base", `${message}, so its run: command was not run.`, {
      hint: "Commit the plan, and merge it into that branch.",
    });
  }
  const wish = { label: job.name, agent: plan?.agent, model: plan?.model, role: plan?.role, run: plan?.run };
  const takeover = escalationsOf(sources, wish)
    .slice(0, job.failures ?? 0)
    .at(-1);
  const agents = chooseAgents(sources, { ...wish, takeover });
  // A launch lets a plan choose the shell agent unasked. On another person's machine it may not.
  if (agents[0]?.name === "shell" && ![sources.agentFlag, ...namesInConfig(sources)].includes("shell")) {
    throw refused("agent_not_named", `${job.name} asks for shell, which this worker's flags and config do not name.`, {
      hint: "Start the worker with --agent shell.",
    });
  }
  const commands = (plan?.checks ?? []).flatMap((check) => (check.type === "command" ? check.command : []));
  return { agent: installedAgents(agents, clone.env, clone.root)[0], checks: [...commands, ...gates] };
}

/** A worker that can run nothing would take every job and fail it, so it must not start. */
export function requireAgent(clone: Clone, sources: AgentSources): void {
  const { agentFlag, commandFlag, defaultAgent } = sources;
  if ((agentFlag ?? commandFlag ?? defaultAgent) !== undefined) {
    installedAgents(chooseAgents(sources, { label: "this worker", run: ":" }), clone.env, clone.root);
  } else if (!namesInConfig(sources).some(Boolean)) {
    throw badInput("no_agent", "A worker runs only an agent that its own flags or config name, and they name none.", {
      hint: "Add --agent claude (or codex, gemini, opencode, shell), or --agent-cmd with a command of your own.",
    });
  }
}

/** Undefined unless the commit holds the approved text. */
export async function approvedPlan({ git }: Clone, commit: string, plan: PlanFile): Promise<Plan | undefined> {
  const bytes = await fileIn(git, commit, plan.path, LIMITS.textBytes);
  if (!bytes) return undefined;
  try {
    const found = readPlan(bytes, plan.path);
    return found.hash === plan.hash ? found : undefined;
  } catch {
    // The approved text was readable, so this is not it.
    return undefined;
  }
}

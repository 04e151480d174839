import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { RESULT_FILE } from "../../launch/prompt.js";
import type { Env } from "../../store/git.js";
import { type AgentReport, type AgentRequest, emptyReport } from "../agents/adapter.js";
import { startDetached } from "../processes/detached.js";
import { type Supervised, type Supervision, supervise } from "../processes/supervise.js";
import type { Lease } from "../worktrees/pool.js";
import { attemptEnv, openExchange } from "./exchange.js";
import type { AttemptJob } from "./runner.js";

export interface Asking extends Omit<AgentRequest, "resultDir">, Pick<Supervision, "stop" | "now" | "onReport"> {
  /** Already prepared. */
  lease: Lease;
  job: Pick<AttemptJob, "name" | "number" | "actor">;
  /** The prompt is there already. */
  files: { prompt: string; log: string; process: string };
  limits: Pick<Supervision, "timeoutMs" | "stallMs">;
  /** What the conversation that it resumes has used. */
  earlier?: AgentReport["usage"] | undefined;
  /** Puts more into the folder of the prompt and the result, and gives the variables that tell of it. */
  furnish?(folder: string): Env;
}

/** Runs an agent to its end for its answer, as a reviewer or a planner. What it changes in the worktree is not kept. */
export async function ask(asking: Asking): Promise<Supervised> {
  const { agent, lease, files, now } = asking;
  const cwd = lease.path;
  rmSync(files.log, { force: true });
  const resultDir = openExchange(cwd, files.prompt);
  const { program, args, env: own } = agent.adapter.invocation({ ...asking, resultDir });
  const env = { ...lease.env, ...own, ...attemptEnv(asking.job, cwd), ...asking.furnish?.(resultDir) };
  const command = { program, args, env, cwd, stdin: files.prompt, log: files.log };
  return supervise({
    ...asking.limits,
    process: await startDetached(files.process, command, now()),
    log: files.log,
    adapter: agent.adapter,
    report: emptyReport(asking.earlier),
    stop: asking.stop,
    now,
    resultFile: join(cwd, RESULT_FILE),
    hasWorktree: () => existsSync(cwd),
    onReport: asking.onReport,
  });
}

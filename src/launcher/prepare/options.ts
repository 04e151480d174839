import { parseDuration } from "../../duration.js";
import { badInput } from "../../errors.js";
import type { Rules } from "../../launch/protocol.js";
import { readSize } from "../../size.js";
import { DEFAULT_BATCH, DEFAULT_JOBS } from "../../tracker/config/launch-settings.js";
import type { Config } from "../../tracker/config/schema.js";
import type { AgentSources } from "../agents/choose.js";
import type { Provisions } from "../worktrees/pool.js";
import { queueAddress } from "./address.js";

export interface LaunchOptions {
  scope?: string | undefined;
  agent?: string | undefined;
  agentCmd?: string | undefined;
  jobs?: number | undefined;
  onto?: string | undefined;
  barrier?: boolean | undefined;
  maxAttempts?: number | undefined;
  /** For each attempt, such as `30m`. */
  timeout?: string | undefined;
  /** In US dollars. */
  budget?: string | undefined;
  offline?: boolean | undefined;
  /** The URL of a Redis. It may hold credentials, so only `queueAddress(queue).url` is ever shown or saved. */
  queue?: string | undefined;
  /** Go on although a finished dependency's work is not found on the target. */
  ignoreMissing?: boolean | undefined;
}

/** The flags, the config and the defaults as one. It is read once, so nothing that lands can change it. */
export interface Settings extends Provisions {
  sources: AgentSources;
  reviewer: string | undefined;
  gates: readonly string[];
  gateTimeoutMs: number;
  enforcesScope: boolean;
  jobs: number;
  barrier: boolean;
  maxAttempts: number;
  batch: number;
  flakyRetries: number;
  workerChecks: boolean;
  sharedFiles: readonly string[];
  summaries: boolean;
  stopsOnRedBase: boolean;
  keepPassing: Rules["keepPassing"];
  stallMs: number;
  maxMemoryBytes: number | undefined;
  budgetUsd: number | undefined;
}

export function settingsOf(config: Config, options: LaunchOptions): Settings {
  const { agent: defaultAgent, agents = {}, roles = {} } = config;
  return {
    sources: { agentFlag: options.agent, commandFlag: options.agentCmd, defaultAgent, agents, roles },
    reviewer: config.reviewer,
    setup: config.setup,
    setupInputs: config.setup_inputs,
    copy: config.copy ?? [],
    batch: config.batch ?? DEFAULT_BATCH,
    flakyRetries: config.flaky_retries ?? 0,
    workerChecks: config.worker_checks ?? false,
    sharedFiles: config.shared_files ?? [],
    summaries: config.summaries ?? true,
    stopsOnRedBase: config.on_red_base === "stop",
    keepPassing: config.keep_passing ?? "warn",
    gates: config.gates ?? [],
    gateTimeoutMs: parseDuration(String(config.gate_timeout ?? "10m"), "gate_timeout"),
    enforcesScope: config.scope === "enforce",
    jobs: atLeastOne("--jobs", options.jobs ?? config.jobs ?? DEFAULT_JOBS),
    barrier: options.barrier ?? false,
    maxAttempts: atLeastOne("--max-attempts", options.maxAttempts ?? config.max_attempts ?? 3),
    timeoutMs: parseDuration(String(options.timeout ?? config.timeout ?? "30m"), "--timeout"),
    stallMs: parseDuration(String(config.stall_timeout ?? "15m"), "stall_timeout"),
    maxMemoryBytes: readSize(config.max_memory ?? ""),
    budgetUsd: options.budget === undefined ? config.budget : amountOf(options.budget),
  };
}

function atLeastOne(flag: string, value: number): number {
  if (Number.isSafeInteger(value) && value >= 1) return value;
  throw badInput("usage", `${flag} must be a whole number, 1 or more.`, { hint: `For example: ${flag} 3` });
}

function amountOf(text: string): number {
  if (/^\$?(\d+\.?\d*|\.\d+)$/.test(text.trim())) return Number(text.replace("$", ""));
  throw badInput("usage", `--budget must be an amount in US dollars, and "${text}" is not one.`, {
    hint: "For example: --budget 7.50",
  });
}

/** The command that runs, and so resumes, a launch with these options. */
export function launchWords(scope: string, options: LaunchOptions): string[] {
  const { agent, agentCmd, jobs, onto, barrier, maxAttempts, timeout, budget, offline, ignoreMissing } = options;
  const flags = {
    agent,
    "agent-cmd": agentCmd,
    jobs,
    onto,
    barrier,
    "max-attempts": maxAttempts,
    timeout,
    budget,
    offline,
    queue: options.queue === undefined ? undefined : queueAddress(options.queue).url,
    "ignore-missing": ignoreMissing,
  };
  const words = Object.entries(flags).flatMap(([name, value]) => {
    if (value === undefined || value === false) return [];
    return value === true ? [`--${name}`] : [`--${name}`, String(value)];
  });
  return ["launch", scope, ...words];
}

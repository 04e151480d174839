import type { Usage } from "../../launch/protocol.js";

/** All that the launcher knows of an agent: how to start it, and how to read its log. Neither does any I/O. */
export interface Adapter {
  /** It takes messages from the request's inbox while it runs, and reports them as `told`. */
  readonly readsInbox?: boolean;
  /** The prompt goes on stdin, and the working directory is the worktree. */
  invocation(request: AgentRequest): Invocation;
  /**
   * Folds one whole line of the log (stdout and stderr together) into the report. It never throws.
   * `now` is in epoch milliseconds, for agents that give a rate limit's reset as a delay.
   */
  read(report: AgentReport, line: string, now: number): AgentReport;
}

/** An agent as the flags, the plan and the config chose it. */
export interface Agent {
  /** What people call it: `claude`, `shell`, `command`, or a name in the config. */
  name: string;
  adapter: Adapter;
  /** A name to look up on PATH, or a path. */
  program: string;
  /** The shell command of an agent that speaks the Agent Client Protocol. */
  acpCommand?: string | undefined;
  /** Whether it calls a model. One that does, and reports no cost, is unmetered. */
  paid: boolean;
  model?: string | undefined;
  effort?: string | undefined;
  maxTurns?: number | undefined;
  allowedTools?: readonly string[] | undefined;
  extraArgs?: readonly string[] | undefined;
  /** The role's instructions, for the top of the prompt. */
  roleText?: string | undefined;
}

export interface AgentRequest {
  agent: Agent;
  /** The folder of the result file, which the agent's sandbox is told to allow. It holds nothing else of value. */
  resultDir: string;
  /** The `sessionId` of the same agent's last attempt at this item, to carry on that conversation. */
  resume?: string | undefined;
  /** What is left of the launch's budget. */
  budgetUsd?: number | undefined;
  /** The checks and gates that the work must pass. An agent that needs permission for commands may run these. */
  checks?: readonly string[] | undefined;
  /** For a reviewer. It may not write files, so its verdict is the report's `finalText`. */
  readOnly?: boolean | undefined;
  /** Where messages arrive, and the ids of those that the prompt holds already. */
  inbox?: { folder: string; told: readonly string[] } | undefined;
}

export interface Invocation {
  program: string;
  args: string[];
  /** To add to the environment. */
  env?: Record<string, string>;
}

export type AgentFailure =
  /** `resetsAt` is in epoch milliseconds. */
  | { kind: "rate_limit"; message: string; resetsAt: number | null }
  /** The account was refused or has no credit, and only a person can mend that. */
  | { kind: "credentials"; message: string }
  /** The service or the CLI broke down, and the work is not at fault. */
  | { kind: "infrastructure"; message: string }
  /** The conversation to resume is gone: start again without `resume`. */
  | { kind: "session_lost"; message: string }
  /** The agent stopped at its cap on turns or spend. */
  | { kind: "cap"; message: string };

export interface AgentReport {
  /** The latest thing that it did, as one short line that is safe for a terminal. */
  activity: string | null;
  /** What this attempt alone has used. */
  usage: Usage;
  /** What earlier attempts used in the conversation that this one resumes. */
  earlier: Usage;
  sessionId: string | null;
  finalText: string | null;
  /** It has printed its last word, so a process that lingers can be stopped. Plain commands never set this. */
  finished: boolean;
  /** Acts once the agent has ended. Until then the CLI may recover by itself, which clears it. */
  failure: AgentFailure | null;
  /** The tool calls that the agent was not permitted, in words. */
  denials: readonly string[];
  /** The ids of the messages that it was given while it ran. */
  told?: readonly string[];
}

export const NO_USAGE: Usage = { inputTokens: 0, outputTokens: 0, costUsd: null };

/** The start of the fold. When resuming, pass the summed usage of the earlier attempts with that `sessionId`. */
export function emptyReport(earlier: Usage = NO_USAGE): AgentReport {
  return {
    activity: null,
    usage: NO_USAGE,
    earlier,
    sessionId: null,
    finalText: null,
    finished: false,
    failure: null,
    denials: [],
  };
}

export function addUsage(a: Usage, b: Usage): Usage {
  return {
    inputTokens: a.inputTokens + b.inputTokens,
    outputTokens: a.outputTokens + b.outputTokens,
    costUsd: a.costUsd === null && b.costUsd === null ? null : (a.costUsd ?? 0) + (b.costUsd ?? 0),
  };
}

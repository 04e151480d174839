import type { CheckResult } from "../../events/run-events.js";
import type { AgentResult, Usage } from "../../launch/protocol.js";
import type { Agent } from "../agents/adapter.js";
import type { AttemptKey } from "../attempt-files.js";

/**
 * Takes one attempt from a base commit and a prompt to a result commit, here or on another machine.
 * It gives the agent whatever is posted to the attempt's inbox, before it starts and while it runs.
 * The launcher does all else: scheduling, claims, events, checks and landing.
 */
export interface AttemptRunner {
  start(job: AttemptJob, agent: Agent, control: AttemptControl): Promise<AgentResult>;
  /** The result of an attempt that an earlier launcher started, or undefined if its agent never began. */
  adopt(key: AttemptKey, control: AttemptControl): Promise<AgentResult | undefined>;
  /** Ends an attempt's processes without waiting, for a launcher that is about to exit. */
  kill(key: AttemptKey): void;
  /** How many agents to have at work just now, where that is not simply `--jobs`. */
  capacity?(): number | undefined;
  /** Set if workers may run checks. */
  readonly checks?: RemoteChecker | undefined;
  close?(): Promise<void>;
}

export interface RemoteChecker {
  /** Undefined if the launcher must run them itself. `plans` has one entry for each item in the batch. */
  check(commit: string, plans: readonly (PlanFile | null)[], control: CheckControl): Promise<Findings | undefined>;
}

export interface CheckControl {
  stop: AbortSignal;
  /** The step is a check's name, `setup`, or empty before either. */
  onStep(step: string, worker?: string): void;
}

/** What a worker found. Each result is filed under a hash of what was run, so it can stand for nothing else. */
export interface Findings {
  results: Record<string, Omit<CheckResult, "name" | "kind" | "command">>;
  setupMs: number;
  checksMs: number;
}

/** A plan's file, and the hash of its approved text. */
export interface PlanFile {
  path: string;
  hash: string;
}

/** Plain data, with no local path in it and nothing for the runner to execute, so that it can travel. */
export interface AttemptJob extends AttemptKey {
  /** The ref, else the id. */
  name: string;
  number: number;
  /** How often its work has failed so far, by which a worker escalates. */
  failures?: number | undefined;
  actor: string;
  base: string;
  prompt: string;
  /** The commands that will judge it, which an agent with a list of permitted commands may run. */
  checks: readonly string[];
  plan?: PlanFile | undefined;
  /** The last attempt's work, which the prompt may name. */
  earlierWork?: string | undefined;
  /** An earlier attempt's work to start from. Where it conflicts with the base, the agent gets the markers. */
  carry?: string | undefined;
  /** The conversation to go on with if the same worktree is free, and what it has used so far. */
  resume?: { session: string; folder: string | undefined; used: Usage } | undefined;
  budgetUsd?: number | undefined;
  timeoutMs: number;
  stallMs: number;
  maxMemoryBytes?: number | undefined;
}

export interface AttemptControl {
  /** Stops the attempt. It still gives a result, with its work kept. */
  stop: AbortSignal;
  onProgress(progress: AttemptProgress): void;
}

/** For adopting an attempt only to end it and keep its work. */
export const STOP_AT_ONCE: AttemptControl = { stop: AbortSignal.abort(), onProgress: () => {} };

export interface AttemptProgress {
  activity: string | null;
  usage?: Usage | undefined;
  worker?: string | undefined;
  /** The agent that the worker chose. */
  agent?: string | undefined;
  /** The names of the items that it is being checked together with. */
  checkedWith?: string[] | undefined;
}

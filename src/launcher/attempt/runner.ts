import type { AttemptOutcome } from "../../events/launch-events.js";
import type { Agent, Usage } from "../agents/adapter.js";

/**
 * Takes one attempt from a base commit and a prompt to a result commit, here or on another machine.
 * The launcher does all else: scheduling, claims, events, checks and landing.
 */
export interface AttemptRunner {
  /** Calling it again for an attempt that `adopt` did not find is safe. */
  start(job: AttemptJob, agent: Agent, control: AttemptControl): Promise<AttemptResult>;
  /** The result of an attempt that an earlier launcher started, or undefined if its agent never began. */
  adopt(key: AttemptKey, control: AttemptControl): Promise<AttemptResult | undefined>;
  /** Ends an attempt's processes without waiting, for a launcher that is about to exit. */
  kill(key: AttemptKey): void;
  /** How many items to have under way just now, where that is not simply `--jobs`. */
  capacity?(): number | undefined;
  close?(): Promise<void>;
}

export interface AttemptKey {
  ticket: string;
  attempt: string;
}

/** Plain data, with no local path in it and nothing for the runner to execute, so that it can travel. */
export interface AttemptJob extends AttemptKey {
  /** The ref, else the id. */
  name: string;
  number: number;
  actor: string;
  base: string;
  prompt: string;
  /** The commands that will judge it, which an agent with a list of permitted commands may run. */
  checks: readonly string[];
  /** The plan's file, and the hash of its approved text. */
  plan?: { path: string; hash: string } | undefined;
  /** The last attempt's work, which the prompt may name. */
  earlierWork?: string | undefined;
  /** An earlier attempt's work to start from. Where it no longer applies, the attempt starts clean and is told so. */
  carry?: string | undefined;
  /** The conversation to go on with, and what it has used so far. */
  resume?: { session: string; used: Usage } | undefined;
  budgetUsd?: number | undefined;
  timeoutMs: number;
  stallMs: number;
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
}

type Endings =
  "agent_failed" | "timeout" | "stalled" | "lost" | "stuck" | "rate_limited" | "infrastructure" | "stopped";

export interface AttemptResult {
  /** `delivered` only means that the agent ended normally. Nothing has been checked yet. */
  ending: "delivered" | Extract<AttemptOutcome, Endings>;
  detail?: string | undefined;
  summary?: string | undefined;
  /** All that the agent left, as a commit in the launcher's clone, kept under `workRef`. */
  work?: string | undefined;
  /** Only for an agent that calls a model. */
  usage?: Usage | undefined;
  session?: string | undefined;
  /** When a rate limit lifts, in epoch milliseconds. */
  resetsAt?: number | undefined;
  /** A fault that other attempts would meet too. `fatal` stops the launch at once, and several `likely` in a row do. */
  systemic?: "fatal" | "likely" | undefined;
  worker?: string | undefined;
  agent?: string | undefined;
}

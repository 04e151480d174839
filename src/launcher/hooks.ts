import type { Attempt } from "../reducer/attempts.js";

export type LaunchNews =
  | { kind: "began"; launch: string; branch: string; warnings: readonly string[] }
  | { kind: "started"; name: string; title: string; attempt: Attempt }
  | { kind: "ended"; name: string; title: string; attempt: Attempt; failedChecks: readonly string[] }
  | { kind: "note"; message: string };

/** How a front end takes part in a launch. */
export interface LaunchHooks {
  /** Stops cleanly: agents are ended, and their work is kept and recorded. */
  stop?: AbortSignal;
  /** Kills the agents there and then, for a process that is about to exit. */
  kill?: AbortSignal;
  onNews?(news: LaunchNews): void;
  /** The launch has begun or ceased to wait for a worker, or for Redis. */
  onQueueNote?(message: string): void;
}

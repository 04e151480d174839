import type { Rules } from "../../launch/protocol.js";
import type { Attempt } from "../../reducer/attempts.js";
import type { Ledger } from "../../tracker/launches/ledger.js";
import type { AttemptRunner } from "../attempt/runner.js";
import type { Preflight } from "../prepare/preflight.js";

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

/** All that the effects of one scope are performed with. */
export interface LaunchContext extends Omit<Preflight, "origin" | "warnings"> {
  rules: Rules;
  ledger: Ledger;
  runner: AttemptRunner;
  hooks: LaunchHooks;
  /** Makes a text fit to reach other clones: no secrets, and no folders of this machine. */
  publishable(text: string): string;
  /** For `tiller stop` after the launcher has died: `scope` holds just the tickets whose attempts are to be ended. */
  isWindingUp?: boolean;
}

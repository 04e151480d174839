import type { Attempt } from "../reducer/attempts.js";
import type { AttemptRunner } from "./attempt/runner.js";
import type { Site } from "./git/site.js";
import type { FindAgents } from "./items.js";

export type LaunchNews =
  | { kind: "began"; launch: string; branch: string; warnings: readonly string[] }
  | { kind: "started" | "ended"; name: string; title: string; attempt: Attempt }
  | { kind: "note"; message: string };

/** How a front end takes part in a launch. */
export interface LaunchHooks {
  /** Stops cleanly: agents are ended, and their work is kept and recorded. */
  stop?: AbortSignal;
  /** Kills the agents there and then, for a process that is about to exit. */
  kill?: AbortSignal;
  onNews?(news: LaunchNews): void;
  /** To run attempts elsewhere. The agents then need not be installed here. */
  remote?: { runner(site: Site): AttemptRunner; findAgents: FindAgents };
}

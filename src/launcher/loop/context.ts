import type { Rules } from "../../launch/protocol.js";
import type { Attempt } from "../../reducer/attempts.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import type { Ledger } from "../../tracker/launches/ledger.js";
import type { Point } from "../../tracker/launches/points.js";
import type { AttemptRunner } from "../attempt/runner.js";
import type { Checker } from "../landing/checker.js";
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
  /** The launch has begun or ceased to wait for a worker, for Redis, or for memory or disk. */
  onQueueNote?(message: string): void;
}

/** What a service allows each of its launches. */
export interface ServiceTerms {
  /** Why an item may not start just now, and what would change that. */
  objection(snapshot: Snapshot, ticket: IndexedTicket): { problem: string; hint: string } | undefined;
  /** What is left of the rolling budget, if it is in dollars. */
  dollarsLeft(snapshot: Snapshot): number | undefined;
  /** It changes when the objections may have, with no write to the tracker. */
  version(): number;
}

/** All that the effects of one scope are performed with. */
export interface LaunchContext extends Omit<Preflight, "origin" | "warnings"> {
  rules: Rules;
  ledger: Ledger;
  runner: AttemptRunner;
  checker: Checker;
  hooks: LaunchHooks;
  service?: ServiceTerms | undefined;
  /** Is given each decision point, once it is on record. */
  announce?(point: Point): void;
  /** Makes a text fit to reach other clones: no secrets, and no folders of this machine. */
  publishable(text: string): string;
  /** For `tiller stop` after the launcher has died: `scope` holds just the tickets whose attempts are to be ended. */
  isWindingUp?: boolean;
}

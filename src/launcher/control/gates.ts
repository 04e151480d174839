import { badInput, contended } from "../../errors.js";
import type { CheckResult } from "../../events/run-events.js";
import { CONFIG_PATH } from "../../tracker/config/load-config.js";
import type { Session } from "../../tracker/session.js";
import { cloneOf } from "../git/clone.js";
import { settingsOf } from "../prepare/options.js";
import { provisionWarnings, requireLaunchable } from "../prepare/preflight.js";
import { openChecker } from "./own-checker.js";

export interface GatesAnswer {
  commit: string;
  passed: boolean;
  /** `setup` first, if there is one. No gate runs after it has failed. */
  checks: CheckResult[];
  copied: string[];
  /** The checkout has changes that were not checked. */
  uncommitted: boolean;
}

/** Runs `setup` and the gates on HEAD in a fresh worktree, as a launch would. A launch need not repeat a pass. */
export async function runGates(
  session: Session,
  stop: AbortSignal,
  onStep: (step: string) => void,
  revision: string = "HEAD",
): Promise<GatesAnswer> {
  requireLaunchable(session, "Running the gates");
  const settings = settingsOf(session.config, {});
  if (settings.setup === undefined && settings.gates.length === 0) {
    throw badInput("no_gates", `${CONFIG_PATH} names no setup command and no gate.`, { hint: "tiller setup project" });
  }
  const clone = await cloneOf(session);
  const head = await clone.git.run(["rev-parse", "--verify", "--quiet", `${revision}^{commit}`]);
  if (!head.ok)
    throw badInput("no_commits", "This repository has no commit yet, so there is nothing to check.", {
      hint: "git status",
    });
  const commit = head.stdout.trim();
  const opened = await openChecker(clone, settings, "gates");
  if (!opened)
    throw contended("gates_running", "The gates are being run in this clone already.", { hint: "tiller gates" });
  const { pool, checker, close } = opened;
  try {
    for (const message of provisionWarnings(pool)) session.notify({ message });
    const { setup, gates, setupMs } = await checker.check({ commit, own: new Map(), isFresh: true, stop, onStep });
    const setUp: CheckResult = setup ?? {
      name: "setup",
      kind: "automated",
      status: "passed",
      command: settings.setup,
      exit_code: 0,
    };
    const checks = [
      ...(settings.setup === undefined ? [] : [{ ...setUp, duration_ms: Math.round(setupMs) }]),
      ...gates,
    ];
    const changes = await clone.git.text(["--no-optional-locks", "status", "--porcelain"]);
    return {
      commit,
      passed: checks.every(({ status }) => status === "passed"),
      checks,
      copied: pool.copies.paths,
      uncommitted: changes !== "",
    };
  } finally {
    await close();
  }
}

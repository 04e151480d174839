import { dirname } from "node:path";
import { badInput, contended } from "../../errors.js";
import type { CheckResult } from "../../events/run-events.js";
import { CONFIG_PATH } from "../../tracker/config/load-config.js";
import type { Session } from "../../tracker/session.js";
import { cloneOf, restrictRecords } from "../git/clone.js";
import { checksWorktreeName } from "../git/worktree.js";
import { Checker } from "../landing/checker.js";
import { launchFiles } from "../launch-files.js";
import { settingsOf } from "../prepare/options.js";
import { provisionWarnings, requireLaunchable } from "../prepare/preflight.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";
import { WorktreePool } from "../worktrees/pool.js";

export interface GatesAnswer {
  commit: string;
  passed: boolean;
  /** `setup` first, if there is one. No gate runs after it has failed. */
  checks: CheckResult[];
  copied: string[];
  /** The checkout has changes that were not checked. */
  uncommitted: boolean;
}

/** It keeps its records where a launch of a scope of this name would. No id is this short. */
const NAME = "gates";

/** Runs `setup` and the gates on HEAD in a fresh worktree, as a launch would. A launch need not repeat a pass. */
export async function runGates(
  session: Session,
  stop: AbortSignal,
  onStep: (step: string) => void,
): Promise<GatesAnswer> {
  requireLaunchable(session, "Running the gates");
  const settings = settingsOf(session.config, {});
  if (settings.setup === undefined && settings.gates.length === 0) {
    throw badInput("no_gates", `${CONFIG_PATH} names no setup command and no gate.`, { hint: "tiller setup project" });
  }
  const clone = await cloneOf(session);
  const head = await clone.git.run(["rev-parse", "--verify", "--quiet", "HEAD^{commit}"]);
  if (!head.ok)
    throw badInput("no_commits", "This repository has no commit yet, so there is nothing to check.", {
      hint: "git status",
    });
  const commit = head.stdout.trim();
  const pool = await WorktreePool.open(clone, settings);
  for (const message of provisionWarnings(pool)) session.notify({ message });

  const files = launchFiles(clone.stateDir, NAME);
  if (!takeOwnership(files.owners))
    throw contended("gates_running", "The gates are being run in this clone already.", { hint: "tiller gates" });
  restrictRecords(clone);
  const checker = new Checker(pool, settings, checksWorktreeName(NAME), dirname(files.log));
  try {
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
    await checker.close();
    await pool.close();
    giveUpOwnership(files.owners);
  }
}

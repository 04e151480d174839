import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Rules } from "../../launch/protocol.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { completedLaunches } from "../../tracker/launches/launches.js";
import { read } from "../../tracker/read.js";
import type { Clone } from "../git/clone.js";
import { checksWorktreeName, oldWorktreesFolder, removeWorktree } from "../git/worktree.js";
import type { Checker } from "../landing/checker.js";
import { launchFiles } from "../launch-files.js";
import { readRecord, writeRecord } from "../local-files.js";
import type { LaunchContext } from "../loop/context.js";
import { Performer } from "../loop/performer.js";
import { Loop, type ScopeEnd } from "../loop/run.js";
import type { WorktreePool } from "../worktrees/pool.js";
import { Headroom } from "./headroom.js";
import { checkerNamed } from "./own-checker.js";

/** What the launches of a service have in common. The service closes them. */
export interface Shared {
  loop: Loop;
  pool: WorktreePool;
  checker: Checker;
}

/** Runs one scope until it comes to rest, and leaves no worktree behind. The caller owns the scope, and records its end. */
export async function carryOut(
  parts: Omit<LaunchContext, "rules" | "checker">,
  follows: string | undefined,
  shared?: Shared,
): Promise<ScopeEnd> {
  const { session, clone, settings, root, target, reviewers, runner, pool, hooks } = parts;
  const rules: Rules = {
    branch: target.branch,
    follows,
    barrier: settings.barrier,
    batch: settings.batch,
    hasReviewer: reviewers.length > 0,
    triesBase: settings.setup !== undefined || settings.gates.length > 0,
    stopsOnRedBase: settings.stopsOnRedBase,
    keepPassing: settings.keepPassing,
    takesNewWork: shared !== undefined,
    budgetUsd: settings.budgetUsd,
    completed: await read(session, ({ snapshot }) => completedLaunches(snapshot)),
  };
  const { stash } = launchFiles(clone.stateDir, root.id);
  // A launcher that was killed has left its own list.
  const stashed = [...new Set([...(readRecord<string[]>(stash) ?? []), ...(await stashEntries(clone))])];
  writeRecord(stash, stashed);

  // A service uses its own checker, but a launch by hand that was killed may have left this one's worktree.
  const checker = checkerNamed(pool, settings, root.id);
  const performer = new Performer({ ...parts, rules, checker: shared?.checker ?? checker });
  const headroom = new Headroom((message) => hooks.onQueueNote?.(message));
  const jobs = (): number => (headroom.isEnough(session.config, clone) ? (runner.capacity?.() ?? settings.jobs) : 0);
  const { end, error } = await (shared?.loop ?? new Loop(jobs, clone.now)).open(performer).finally(async () => {
    await performer.close();
    await checker.close();
  });
  await removeWorktree(clone, join(oldWorktreesFolder(clone), checksWorktreeName(root.id)));
  if (!shared) await pool.close();

  const left = new Set(stashed.length > 0 ? await stashEntries(clone) : []);
  const gone = stashed
    .filter((commit) => !left.has(commit))
    .map(
      (commit) =>
        `A stash entry went during the launch. If you did not take it, this brings it back: git stash store ${commit}`,
    );
  rmSync(stash, { force: true });
  const warnings = [...(end.warnings ?? []), ...performer.warnings(), ...gone];
  return { end: { ...end, warnings: warnings.length > 0 ? warnings : undefined }, error };
}

/** All worktrees share one stash, so an agent's `git stash pop` can take the user's. */
async function stashEntries({ git }: Clone): Promise<string[]> {
  return (await git.run(["rev-list", "--walk-reflogs", "refs/stash", "--"])).stdout
    .split("\n")
    .filter((line) => line !== "");
}

/** For all that leaves this clone. A worktree's own output has been made relative already, so these are other places. */
export function publishableIn({ clone, mask }: WorktreePool): (text: string) => string {
  return (text) =>
    withoutCheckoutPaths(withoutCheckoutPaths(mask(text), clone.worktreesDir, "<worktrees>"), clone.root, "<checkout>");
}

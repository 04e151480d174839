import { dirname } from "node:path";
import { type Clone, restrictRecords } from "../git/clone.js";
import { checksWorktreeName } from "../git/worktree.js";
import { Checker } from "../landing/checker.js";
import { launchFiles } from "../launch-files.js";
import type { Settings } from "../prepare/options.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";
import { WorktreePool } from "../worktrees/pool.js";

/** Worktrees and a checker that belong to no one launch. */
export interface OwnChecker {
  pool: WorktreePool;
  checker: Checker;
  close(): Promise<void>;
}

export function checkerNamed(pool: WorktreePool, settings: Settings, name: string): Checker {
  return new Checker(pool, settings, checksWorktreeName(name), dirname(launchFiles(pool.clone.stateDir, name).log));
}

/** It keeps its records where a launch of a scope of this name would. Undefined if another process has that name. */
export async function openChecker(clone: Clone, settings: Settings, name: string): Promise<OwnChecker | undefined> {
  const pool = await WorktreePool.open(clone, settings);
  const { owners } = launchFiles(clone.stateDir, name);
  if (!takeOwnership(owners)) return undefined;
  restrictRecords(clone);
  const checker = checkerNamed(pool, settings, name);
  const close = async (): Promise<void> => {
    try {
      await checker.close();
      await pool.close();
    } finally {
      giveUpOwnership(owners);
    }
  };
  return { pool, checker, close };
}

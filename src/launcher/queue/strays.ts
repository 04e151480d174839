import { existsSync } from "node:fs";
import { workRef } from "../../tracker/launches/launches.js";
import { STOP_AT_ONCE } from "../attempt/runner.js";
import { attemptFiles, localAttempts } from "../attempt-files.js";
import { removeWorktree, worktreePath } from "../git/worktree.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";
import type { WorkerContext } from "./job-run.js";

/** An agent outlives a worker that is killed. This ends those in the clone, and returns the refs that keep their work. */
export async function endStrays({ clone, runner }: Pick<WorkerContext, "clone" | "runner">): Promise<string[]> {
  const kept: string[] = [];
  for (const key of localAttempts(clone.stateDir)) {
    const { owners, process, setupProcess, result: collected } = attemptFiles(clone.stateDir, key);
    const worktree = worktreePath(clone, key.ticket);
    const isLeft = existsSync(worktree) || ([process, setupProcess].some(existsSync) && !existsSync(collected));
    if (!isLeft || !takeOwnership(owners)) continue;
    const result = await runner.adopt(key, STOP_AT_ONCE);
    runner.kill(key);
    await removeWorktree(clone, worktree);
    giveUpOwnership(owners);
    if (result?.work) kept.push(workRef(key));
  }
  return kept;
}

import { existsSync } from "node:fs";
import { workRef } from "../../tracker/launches/launches.js";
import { attemptFiles, localAttempts } from "../attempt/attempt-files.js";
import { STOP_AT_ONCE } from "../attempt/runner.js";
import { removeWorktree, worktreePath } from "../git/worktree.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";
import type { Workshop } from "./take.js";

/** An agent outlives a worker that is killed. This ends those in the clone, and returns the refs that keep their work. */
export async function endStrays({ site, runner }: Pick<Workshop, "site" | "runner">): Promise<string[]> {
  const kept: string[] = [];
  for (const key of localAttempts(site.stateDir)) {
    const { owners } = attemptFiles(site.stateDir, key);
    const worktree = worktreePath(site, key.ticket);
    if (!existsSync(worktree) || !takeOwnership(owners)) continue;
    const result = await runner.adopt(key, STOP_AT_ONCE);
    runner.kill(key);
    await removeWorktree(site, worktree);
    giveUpOwnership(owners);
    if (result?.work) kept.push(workRef(key));
  }
  return kept;
}

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { workRef } from "../../tracker/launches/launches.js";
import { attemptFiles } from "../attempt/attempt-files.js";
import { removeWorktree, worktreePath } from "../git/worktree.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";
import type { Workshop } from "./take.js";

/** An agent outlives a worker that is killed. This ends those in the clone, and returns the refs that keep their work. */
export async function endStrays({ site, runner }: Pick<Workshop, "site" | "runner">): Promise<string[]> {
  const folder = join(site.stateDir, "attempts");
  const namesIn = (path: string): string[] => (existsSync(path) ? readdirSync(path) : []);
  const keys = namesIn(folder).flatMap((ticket) =>
    namesIn(join(folder, ticket)).map((attempt) => ({ ticket, attempt })),
  );
  const kept: string[] = [];
  for (const key of keys) {
    const { owners } = attemptFiles(site.stateDir, key);
    const worktree = worktreePath(site, key.ticket);
    if (!existsSync(worktree) || !takeOwnership(owners)) continue;
    const result = await runner.adopt(key, { stop: AbortSignal.abort(), onProgress: () => {} });
    runner.kill(key);
    await removeWorktree(site, worktree);
    giveUpOwnership(owners);
    if (result?.work) kept.push(workRef(key));
  }
  return kept;
}

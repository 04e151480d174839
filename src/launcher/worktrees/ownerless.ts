import { basename, dirname } from "node:path";
import { attemptFiles, localAttempts } from "../attempt-files.js";
import { type Clone, workersClone } from "../git/clone.js";
import { isHalfMade, oldWorktreesFolder, registeredWorktrees, removeWorktree, type Worktree } from "../git/worktree.js";
import { launchFiles } from "../launch-files.js";
import { ownerOf } from "../processes/ownership.js";
import { slotOfWorktree } from "./pool.js";
import { isSlotOwned } from "./slots.js";

/** A crash of the machine can leave one, and git fetches nothing while it is there. */
export async function removeHalfMadeWorktrees(clone: Clone): Promise<void> {
  for (const { path } of ownerless(clone).filter(isHalfMade)) await removeWorktree(clone, path);
}

/** Keelson's worktrees that no live process is seeing to. */
export function ownerless(clone: Clone): Worktree[] {
  return registeredWorktrees(clone).filter(({ path }) => {
    // The `worktrees` setting may have changed, but the clone's own folder under it has the same name.
    if (basename(dirname(path)) !== basename(clone.worktreesDir) && dirname(path) !== oldWorktreesFolder(clone))
      return false;
    const slot = slotOfWorktree(path);
    if (slot !== undefined) return !isSlotOwned(clone.slotsDir, slot);
    const name = basename(path);
    const scope = checkedScope(name);
    if (scope) return !ownerOf(launchFiles(clone.stateDir, scope).owners);
    const { stateDir } = makerOf(clone, name);
    return !localAttempts(stateDir, name).some((key) => ownerOf(attemptFiles(stateDir, key).owners));
  });
}

export function checkedScope(name: string): string | undefined {
  return /^merge-(.*)/.exec(name)?.[1];
}

/** Whose records tell of the worktree: the workers' or the launchers'. */
export function makerOf(clone: Clone, name: string): Clone {
  const workers = workersClone(clone);
  return localAttempts(workers.stateDir, name).length > 0 ? workers : clone;
}

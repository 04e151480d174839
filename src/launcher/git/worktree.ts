import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { namesIn, readIfPresent } from "../../store/files.js";
import { type Git, gitFailure } from "../../store/git.js";
import { isWithin } from "../../tracker/checks/other-trees.js";
import { oneAtATime } from "../one-at-a-time.js";
import { type Clone, gitAt } from "./clone.js";

export interface Worktree {
  path: string;
  /** Git's own folder for it, which holds its HEAD and its index. */
  gitDir: string;
}

const ADD_TRIES = 5;
/** A worktree would inherit the user's sparse checkout, and checks would then pass on a part of the tree. */
const WHOLE_TREE = { "core.sparseCheckout": "false" };
/** `git worktree add` reads every other worktree's folder, and fails on one that is half made or half removed. */
const registry = oneAtATime();

export function worktreePath(clone: Clone, name: string): string {
  return join(clone.worktreesDir, name);
}

/** The worktree in which the launch of a scope runs hooks and checks. */
export function checksWorktreeName(scope: string): string {
  return `merge-${scope}`;
}

/** Where release 0.1 made its worktrees. A launch that it left unfinished still has them there. */
export function oldWorktreesFolder({ root }: Clone): string {
  return join(root, ".tiller", "worktrees");
}

/** Checks out `commit` on a detached HEAD, in place of whatever was at `path`. */
export async function addWorktree(clone: Clone, path: string, commit: string): Promise<Worktree> {
  await removeWorktree(clone, path);
  await registry(async () => {
    const args = ["worktree", "add", "--force", "--force", "--detach", "--no-checkout", path, commit];
    for (let tries = 1; ; tries++) {
      // Copies of the user's ignored files lie in there.
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      if (isWithin(path, clone.root)) hideFromGit(dirname(path));
      const added = await clone.git.run(args, { config: WHOLE_TREE });
      if (added.ok) return;
      if (tries === ADD_TRIES) throw gitFailure(args, added.stderr);
      await sleep(tries * 20);
    }
  });
  const gitDir = resolve(path, readFileSync(join(path, ".git"), "utf8").replace(/^gitdir: |\n$/g, ""));
  const worktree = { path, gitDir };
  await gitIn(clone, worktree).text(["reset", "--quiet", "--hard", "--no-recurse-submodules"]);
  return worktree;
}

/** Names both folders outright: if the worktree's `.git` file had gone, git would find the user's checkout above it. */
export function gitIn(clone: Clone, { path, gitDir }: Worktree): Git {
  return gitAt(clone, path, [`--git-dir=${gitDir}`, `--work-tree=${path}`]);
}

export function isIntact({ path, gitDir }: Worktree): boolean {
  return existsSync(join(path, ".git")) && existsSync(gitDir);
}

/** Git has not finished making it, so it holds no work. */
export function isHalfMade({ gitDir }: Worktree): boolean {
  return readIfPresent(join(gitDir, "locked"))?.toString().trim() === "initializing";
}

/** Removes one worktree, in any state. `git worktree prune` would also forget the user's own on an unmounted disk. */
export async function removeWorktree(clone: Clone, path: string): Promise<void> {
  await rm(path, { recursive: true, force: true, maxRetries: 3 });
  await registry(async () => {
    for (const { gitDir } of registeredWorktrees(clone).filter((worktree) => worktree.path === path)) {
      await rm(gitDir, { recursive: true, force: true, maxRetries: 3 });
    }
  });
}

export function registeredWorktrees(clone: Clone): Worktree[] {
  const folder = join(clone.commonDir, "worktrees");
  return namesIn(folder).flatMap((name) => {
    const gitDir = join(folder, name);
    try {
      return { gitDir, path: dirname(resolve(gitDir, readFileSync(join(gitDir, "gitdir"), "utf8").trimEnd())) };
    } catch {
      return [];
    }
  });
}

/** Makes a folder that `git status` and `git add` pass over, without touching the user's ignore files. */
export function hideFromGit(folder: string): void {
  mkdirSync(folder, { recursive: true });
  const ignore = join(folder, ".gitignore");
  if (!existsSync(ignore)) writeFileSync(ignore, "*\n");
}

/** Leaves no trace once the last worktree has gone. */
export async function tidyWorktreesFolders(clone: Clone): Promise<void> {
  for (const folder of [clone.worktreesDir, oldWorktreesFolder(clone)]) {
    try {
      if (readdirSync(folder).some((name) => name !== ".gitignore")) continue;
      await rm(join(folder, ".gitignore"), { force: true });
      rmdirSync(folder);
      if (isWithin(folder, clone.root)) rmdirSync(dirname(folder));
    } catch {
      // The folder was never made, or it holds the config or another launch's worktree.
    }
  }
}

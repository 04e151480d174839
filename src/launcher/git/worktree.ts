import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { namesIn, readIfPresent } from "../../store/files.js";
import { type Git, gitFailure } from "../../store/git.js";
import { oneAtATime } from "../one-at-a-time.js";
import { gitAt, type Site } from "./site.js";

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

/** Outside `.git`, which agents' sandboxes protect. */
export function worktreePath(site: Site, name: string): string {
  return join(worktreesFolder(site), name);
}

/** Where the launch of a scope merges and checks. */
export function mergeWorktreePath(site: Site, scope: string): string {
  return worktreePath(site, `merge-${scope}`);
}

/** Checks out `commit` on a detached HEAD, in place of whatever was at `path`. */
export async function addWorktree(site: Site, path: string, commit: string): Promise<Worktree> {
  await removeWorktree(site, path);
  await registry(async () => {
    const args = ["worktree", "add", "--force", "--force", "--detach", "--no-checkout", path, commit];
    for (let tries = 1; ; tries++) {
      hideFromGit(dirname(path));
      const added = await site.git.run(args, { config: WHOLE_TREE });
      if (added.ok) return;
      if (tries === ADD_TRIES) throw gitFailure(args, added.stderr);
      await sleep(tries * 20);
    }
  });
  const gitDir = resolve(path, readFileSync(join(path, ".git"), "utf8").replace(/^gitdir: |\n$/g, ""));
  const worktree = { path, gitDir };
  await gitIn(site, worktree).text(["reset", "--quiet", "--hard", "--no-recurse-submodules"]);
  return worktree;
}

/** Names both folders outright: if the worktree's `.git` file had gone, git would find the user's checkout above it. */
export function gitIn(site: Site, { path, gitDir }: Worktree): Git {
  return gitAt(site, path, [`--git-dir=${gitDir}`, `--work-tree=${path}`]);
}

export function isIntact({ path, gitDir }: Worktree): boolean {
  return existsSync(join(path, ".git")) && existsSync(gitDir);
}

/** Git has not finished making it, so it holds no work. */
export function isHalfMade({ gitDir }: Worktree): boolean {
  return readIfPresent(join(gitDir, "locked"))?.toString().trim() === "initializing";
}

/** Removes one worktree, in any state. `git worktree prune` would also forget the user's own on an unmounted disk. */
export async function removeWorktree(site: Site, path: string): Promise<void> {
  await rm(path, { recursive: true, force: true, maxRetries: 3 });
  await registry(async () => {
    for (const { gitDir } of registeredWorktrees(site).filter((worktree) => worktree.path === path)) {
      await rm(gitDir, { recursive: true, force: true, maxRetries: 3 });
    }
  });
}

export function registeredWorktrees(site: Site): Worktree[] {
  const folder = join(site.commonDir, "worktrees");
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

/** Leaves no trace in the checkout once the last worktree has gone. */
export async function tidyWorktreesFolder(site: Site): Promise<void> {
  const folder = worktreesFolder(site);
  try {
    if (readdirSync(folder).some((name) => name !== ".gitignore")) return;
    await rm(join(folder, ".gitignore"), { force: true });
    rmdirSync(folder);
    rmdirSync(dirname(folder));
  } catch {
    // The folder was never made, or it holds the config or another launch's worktree.
  }
}

export function worktreesFolder(site: Site): string {
  return join(site.root, ".tiller", "worktrees");
}

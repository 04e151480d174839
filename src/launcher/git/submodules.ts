import { existsSync } from "node:fs";
import { join } from "node:path";
import { someOf } from "../../text.js";
import { type Clone, gitAt } from "./clone.js";
import { isIntact, type Worktree } from "./worktree.js";

/** Prints the submodule's path if it has edits, or commits that neither its remote nor `$BASE` knows. */
const HAS_WORK = `pinned=$(git -C "$toplevel" rev-parse --quiet --verify "$BASE:$sm_path")
edits=$(git status --porcelain --untracked-files=no)
commits=$(git rev-list --max-count=1 --ignore-missing HEAD --not --remotes $pinned)
[ -z "$edits$commits" ] || echo "$sm_path"`;

/** A submodule's objects are deleted with the worktree, so a commit that pointed at them would land broken. */
export async function requireNoWorkInSubmodules(clone: Clone, worktree: Worktree, base: string): Promise<void> {
  if (!isIntact(worktree) || !existsSync(join(worktree.path, ".gitmodules"))) return;
  const git = gitAt(clone, worktree.path);
  const { stdout } = await git.run(["submodule", "--quiet", "foreach", HAS_WORK], { env: { BASE: base } });
  const paths = stdout.split("\n").filter((path) => path !== "");
  if (paths.length > 0) throw new Error(`work inside a submodule cannot land, and it changed ${someOf(paths)}.`);
}

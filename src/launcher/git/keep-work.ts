import { copyFileSync, existsSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { type Git, gitFailure } from "../../store/git.js";
import type { Site } from "./site.js";
import { requireNoWorkInSubmodules } from "./submodules.js";
import { gitIn, type Worktree } from "./worktree.js";

/** The folder in a worktree that holds the prompt and the result file. It is never committed. */
export const EXCHANGE_FOLDER = ".tiller-attempt";

export interface WorkToKeep {
  worktree: Worktree;
  /** The commit that the worktree was made from. */
  base: string;
  /** The tree just before and just after the `setup` command. What it made is not the agent's work. */
  setup?: { before: string; after: string } | undefined;
  ref: string;
  message: string;
  /** A path for a private index. A killed agent may have left the worktree's own index locked. */
  index: string;
}

/** Commits all that an agent left, whether committed, staged or untracked, and points `ref` at it. */
export async function keepWork(site: Site, work: WorkToKeep): Promise<string> {
  const { worktree, base } = work;
  await requireNoWorkInSubmodules(site, worktree, base);
  const head = await headOf(site, worktree, base);
  const tree = existsSync(worktree.path) ? await treeOf(site, work) : `${head}^{tree}`;
  // Always a new commit, so that even an attempt with no change has one to merge.
  const commit = await site.git.text(["commit-tree", "--no-gpg-sign", "-p", head, tree], { input: work.message });
  await keepCommit(site, work.ref, commit);
  return commit;
}

/** Only an attempt's owner writes its refs, so a lock on one was left by an owner that was killed. */
export async function keepCommit(site: Site, ref: string, commit: string): Promise<void> {
  rmSync(join(site.commonDir, `${ref}.lock`), { force: true });
  await site.git.text(["update-ref", ref, commit], { config: { ...DURABLE, "core.hooksPath": "/dev/null" } });
}

/** The worktree is deleted next, so its files must be safely in the object store. */
export const DURABLE = { "core.fsync": "loose-object,reference", "core.fsyncMethod": "batch" } as const;

/** The worktree's files as a tree object. */
export async function treeOf(
  site: Site,
  work: Pick<WorkToKeep, "worktree" | "base" | "setup" | "index">,
): Promise<string> {
  const { worktree, index, setup } = work;
  const known = existsSync(join(worktree.gitDir, "index"));
  const git = gitIn(site, known ? worktree : { ...worktree, gitDir: site.commonDir });
  const options = { env: { GIT_INDEX_FILE: index }, config: { ...DURABLE, "core.safecrlf": "false" } };
  for (const path of [index, `${index}.lock`]) rmSync(path, { force: true });
  try {
    if (known) copyIndex(join(worktree.gitDir, "index"), index);
    else await git.text(["read-tree", work.base], options);
    const added = await git.run(["add", "--all"], options);
    // Of a repository inside the worktree, git would keep only a commit id and none of the files.
    const losesFiles = added.stderr.includes("adding embedded git repository");
    if (!added.ok || losesFiles) throw gitFailure(["add"], added.stderr.replace(/^hint:.*\n/gm, ""));
    await git.text(["rm", "-rf", "--cached", "--quiet", "--ignore-unmatch", EXCHANGE_FOLDER], options);
    const tree = await git.text(["write-tree"], options);
    if (!setup || setup.before === setup.after) return tree;

    const touched = new Set(await changedFiles(git, setup.after, tree));
    const made = (await changedFiles(git, setup.before, setup.after)).filter((path) => !touched.has(path));
    if (made.length === 0) return tree;
    const reset = ["reset", "--quiet", "--pathspec-from-file=-", "--pathspec-file-nul", setup.before];
    await git.text(["--literal-pathspecs", ...reset], { ...options, input: made.join("\0") });
    return await git.text(["write-tree"], options);
  } finally {
    rmSync(index, { force: true });
  }
}

/** Git rereads a file that is as new as the index, so a copy with a later time would hide a quick edit. */
function copyIndex(from: string, to: string): void {
  const seconds = Math.floor(statSync(from).mtimeMs / 1000);
  copyFileSync(from, to);
  utimesSync(to, seconds, seconds);
}

async function changedFiles(git: Git, from: string, to: string): Promise<string[]> {
  const names = await git.text(["diff-tree", "-r", "-z", "--name-only", "--no-renames", from, to]);
  return names.split("\0").filter((name) => name !== "");
}

/** The agent's last commit, on whatever branch, as long as it builds on `base`. */
async function headOf(site: Site, { gitDir }: Worktree, base: string): Promise<string> {
  const found = await site.git.run([`--git-dir=${gitDir}`, "rev-parse", "--verify", "--quiet", "HEAD^{commit}"]);
  const head = found.stdout.trim();
  if (!found.ok || head === base) return base;
  return (await site.git.run(["merge-base", "--is-ancestor", base, head])).ok ? head : base;
}

/** Puts an earlier attempt's changes into a new worktree, uncommitted. False if they no longer apply cleanly. */
export async function carryOver(site: Site, worktree: Worktree, work: string): Promise<boolean> {
  const git = gitIn(site, worktree);
  const merged = await git.run(["merge-tree", "--write-tree", "--no-messages", "HEAD", work]);
  if (merged.ok) await git.text(["read-tree", "--reset", "-u", merged.stdout.trim()]);
  return merged.ok;
}

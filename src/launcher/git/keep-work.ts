import { copyFileSync, existsSync, rmSync, statSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { RESULT_FILE } from "../../launch/prompt.js";
import { gitFailure } from "../../store/git.js";
import type { Clone } from "./clone.js";
import { type Branches, forkTrailer, historyOf } from "./own-change.js";
import { requireNoWorkInSubmodules } from "./submodules.js";
import { DURABLE, differences, isAncestor, unsignedCommit } from "./trees.js";
import { gitIn, type Worktree } from "./worktree.js";

/** The folder in a worktree that holds the prompt and the result file. It is never committed. */
export const EXCHANGE_FOLDER = dirname(RESULT_FILE);

export interface WorkToKeep {
  worktree: Worktree;
  /** The commit that the worktree was made from. */
  base: string;
  /** The tree just before and just after the `setup` command. What it made is not the agent's work. */
  setup?: { before: string; after: string } | undefined;
  /** The files that were copied in from the checkout. They are never kept, whatever the agent does with them. */
  copies?: readonly string[] | undefined;
  branches?: Branches | undefined;
  ref: string;
  message: string;
  /** A path for a private index. A killed agent may have left the worktree's own index locked. */
  index: string;
}

/**
 * Commits all that an agent left, whether committed, staged or untracked, and points `ref` at it.
 * `onlyMessage` is that of the agent's own commit, if it made just one.
 */
export async function keepWork(
  clone: Clone,
  work: WorkToKeep,
): Promise<{ commit: string; onlyMessage: string | undefined }> {
  const { git } = clone;
  const { worktree, base, ref, copies = [], branches = {} } = work;
  await requireNoWorkInSubmodules(clone, worktree, base);
  const tree = existsSync(worktree.path)
    ? await treeOf(clone, work)
    : (
        await git.run([`--git-dir=${worktree.gitDir}`, "rev-parse", "--verify", "--quiet", "HEAD^{tree}"])
      ).stdout.trim() || `${base}^{tree}`;
  const { head, fork, own } = await historyOf(git, { worktree, base, branches, earlierRefs: dirname(ref) }, tree);
  const inOwn = (...args: string[]): Promise<string> =>
    git.text(["--literal-pathspecs", "rev-list", "--no-walk", "--no-commit-header", "--stdin", ...args], {
      input: `${own.join("\n")}\n`,
    });
  // Work may travel to a worker or back, and a copied file must not travel with it.
  const leaks = own.length > 0 && copies.length > 0 && (await inOwn("--", ...copies)) !== "";
  const parents = [leaks ? fork : head];
  for (const commit of [fork, base]) if (!(await isAncestor(git, commit, parents[0] ?? head))) parents.push(commit);
  const commit = await unsignedCommit(git, tree, parents, `${work.message.trim()}\n\n${forkTrailer(fork)}\n`);
  await writeRefs(clone, [[ref, commit]]);
  return { commit, onlyMessage: (own.length === 1 && (await inOwn("--no-merges", "--format=%B")).trim()) || undefined };
}

export const CHECKED_REFS = "refs/tiller/checked";

/** Evidence names commits that may never be on a branch. */
export function keepCommits(clone: Clone, commits: readonly { ticket: string; commit: string }[]): Promise<void> {
  return writeRefs(
    clone,
    commits.map(({ ticket, commit }) => [`${CHECKED_REFS}/${ticket}/${commit}`, commit]),
  );
}

/** Only an attempt's owner writes its refs, so a lock on one was left by an owner that was killed. */
async function writeRefs(clone: Clone, refs: readonly [ref: string, commit: string][]): Promise<void> {
  if (refs.length === 0) return;
  for (const [ref] of refs) rmSync(join(clone.commonDir, `${ref}.lock`), { force: true });
  const input = [...new Map(refs)].map(([ref, commit]) => `update ${ref} ${commit}\n`).join("");
  await clone.git.text(["update-ref", "--stdin"], { input, config: { ...DURABLE, "core.hooksPath": "/dev/null" } });
}

/** The worktree's files as a tree object. */
export async function treeOf(
  clone: Clone,
  work: Pick<WorkToKeep, "worktree" | "base" | "setup" | "copies" | "index">,
): Promise<string> {
  const { worktree, index, setup } = work;
  const known = existsSync(join(worktree.gitDir, "index"));
  const git = gitIn(clone, known ? worktree : { ...worktree, gitDir: clone.commonDir });
  const options = { env: { GIT_INDEX_FILE: index }, config: { ...DURABLE, "core.safecrlf": "false" } };
  for (const path of [index, `${index}.lock`]) rmSync(path, { force: true });
  try {
    if (known) copyIndex(join(worktree.gitDir, "index"), index);
    else await git.text(["read-tree", work.base], options);
    const added = await git.run(["add", "--all"], options);
    // Of a repository inside the worktree, git would keep only a commit id and none of the files.
    const losesFiles = added.stderr.includes("adding embedded git repository");
    if (!added.ok || losesFiles) throw gitFailure(["add"], added.stderr.replace(/^hint:.*\n/gm, ""));
    const restore = (tree: string, paths: readonly string[]): Promise<string> => {
      const reset = ["reset", "--quiet", "--no-refresh", "--pathspec-from-file=-", "--pathspec-file-nul", tree];
      return git.text(["--literal-pathspecs", ...reset], { ...options, input: paths.join("\0") });
    };
    await restore(work.base, [EXCHANGE_FOLDER, ...(work.copies ?? [])]);
    const tree = await git.text(["write-tree"], options);
    const made = setup ? await differences(git, setup.before, setup.after) : [];
    if (!setup || made.length === 0) return tree;

    const touched = new Set((await differences(git, setup.after, tree)).map(({ path }) => path));
    const untouched = made.map(({ path }) => path).filter((path) => !touched.has(path));
    if (untouched.length === 0) return tree;
    await restore(setup.before, untouched);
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

import { join } from "node:path";
import { readIfPresent } from "../../store/files.js";
import type { Git } from "../../store/git.js";
import { isAncestor, mergeCommits, replay, type Span, unsignedCommit } from "./trees.js";
import type { Worktree } from "./worktree.js";

// Agents commit, amend, rebase, reset and switch branches. An item's own change starts where their history really forked.

/** The commit of each branch, by its full name. `HEAD` is the user's checkout. */
export type Branches = Record<string, string>;

export async function listBranches(git: Git): Promise<Branches> {
  const lines = await git.text(["show-ref", "--head"]).catch(() => "");
  const pairs = [...lines.matchAll(/^(\w+) (HEAD|refs\/(?:heads|remotes)\/.*)$/gm)];
  return Object.fromEntries(pairs.map(([, commit, name]) => [name, commit]));
}

export interface History {
  /** The agent's last commit, on whatever branch. */
  head: string;
  fork: string;
  /** The commits that the agent made itself. */
  own: string[];
}

interface Start {
  worktree: Worktree;
  base: string;
  /** As they were when the agent began. */
  branches: Branches;
  /** The refs that keep the item's earlier attempts. A branch that one of those left is the agent's own. */
  earlierRefs: string;
}

/** `tree` is all that the agent left. */
export async function historyOf(git: Git, start: Start, tree: string): Promise<History> {
  const { worktree, base, branches } = start;
  const inWorktree = async (...args: string[]): Promise<string> =>
    (await git.run([`--git-dir=${worktree.gitDir}`, ...args])).stdout.trim();
  const head = (await inWorktree("rev-parse", "--verify", "--quiet", "HEAD^{commit}")) || base;
  if (head === base) return { head, fork: base, own: [] };

  const [ownBranch, now] = [await inWorktree("symbolic-ref", "--quiet", "HEAD"), await listBranches(git)];
  const earlier = (await git.text(["for-each-ref", "--format=%(parent)", start.earlierRefs])).split(/\s+/);
  const others = Object.entries(branches).flatMap(([name, commit]) => {
    const wasItsOwn = earlier.includes(commit) && commit !== branches.HEAD;
    return wasItsOwn ? [] : [commit, ...(name === ownBranch ? [] : [now[name] ?? commit])];
  });
  const input = [head, ...new Set([base, ...others].map((commit) => `^${commit}`)), ""].join("\n");
  const listed = (await git.text(["rev-list", "--boundary", "--ignore-missing", "--stdin"], { input })).split("\n");
  const own = listed.filter((line) => /^\w/.test(line));
  const boundary =
    own.length === 0 ? [head] : listed.filter((line) => line.startsWith("-")).map((line) => line.slice(1));
  const fork = (await mergedInto(git, boundary)) ?? base;
  return { head, own, fork: fork !== base && (await hasRewrittenBase(git, start, fork, tree)) ? base : fork };
}

/** One commit with all that these have. An agent that merged another branch has more than one under its work. */
async function mergedInto(git: Git, commits: readonly string[]): Promise<string | undefined> {
  const tips = commits.length > 1 ? (await git.text(["merge-base", "--independent", ...commits])).split("\n") : commits;
  let [merged] = tips;
  for (const tip of tips.slice(1)) {
    const { tree } = await mergeCommits(git, merged ?? tip, tip);
    merged = await unsignedCommit(git, tree, [merged ?? tip, tip], "Merge what the work builds on\n");
  }
  return merged;
}

/** An amend or a squash can swallow commits of the base. Their changes are still not the agent's. */
async function hasRewrittenBase(git: Git, { worktree, base }: Start, fork: string, tree: string): Promise<boolean> {
  if (!(await isAncestor(git, fork, base))) return false;
  const moves = [
    ...(readIfPresent(join(worktree.gitDir, "logs", "HEAD"))?.toString() ?? "").matchAll(/^(\w+) (\w+) .*\t(.*)$/gm),
  ];
  const real = moves.filter(([, from, to]) => from !== to && /[^0]/.test(from ?? ""));
  if (real.length > 0 && real.every(([, , , reason]) => reason?.startsWith("commit"))) return true;
  const work = await unsignedCommit(git, tree, [fork], "Work\n");
  const withBase = await replay(git, { from: fork, to: base }, work);
  return withBase.conflicts.length === 0 && withBase.tree === tree;
}

export function forkTrailer(fork: string): string {
  return `Tiller-Fork: ${fork}`;
}

/** The own change in a kept commit. Release 0.1 named no fork: its work always built on its base. */
export async function ownChange(git: Git, work: string, base: string): Promise<Span> {
  const text = await git.text(["cat-file", "commit", work]);
  const from =
    /\nTiller-Fork: ([0-9a-f]+)$/.exec(text)?.[1] ??
    ((await git.run(["merge-base", base, work])).stdout.trim() || base);
  const parents = text.slice(0, text.indexOf("\n\n")).match(/(?<=^parent )\w+$/gm) ?? [];
  return { from, to: work, isChild: parents.join() === from };
}

import { mkdirSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { type Git, gitFailure } from "../../store/git.js";

// Trees made and compared with no worktree.

/** What is written must be safely in the object store before a worktree is deleted or a branch moves. */
export const DURABLE = { "core.fsync": "loose-object,reference", "core.fsyncMethod": "batch" } as const;

/** A file as a tree has it. The mode of one that is to be absent is all zeros. */
export interface Entry {
  path: string;
  mode: string;
  id: string;
}

export interface Difference extends Entry {
  before: Entry;
}

export function nulSeparated(output: string): string[] {
  return output.split("\0").filter((part) => part !== "");
}

export function isAbsent({ mode }: Entry): boolean {
  return Number(mode) === 0;
}

export async function differences(git: Git, from: string, to: string): Promise<Difference[]> {
  const raw = await git.text(["diff-tree", "-r", "-z", "--no-renames", "--ignore-submodules=none", from, to]);
  return [...raw.matchAll(/:(\d+) (\d+) (\w+) (\w+) \w+\0([^\0]+)\0/g)].map(
    ([, oldMode = "", mode = "", oldId = "", id = "", path = ""]) => ({
      path,
      mode,
      id,
      before: { path, mode: oldMode, id: oldId },
    }),
  );
}

/** The tree with these entries put in or taken out. `index` is a path for a private index. */
export async function withEntries(git: Git, tree: string, entries: readonly Entry[], index: string): Promise<string> {
  const options = {
    env: { GIT_INDEX_FILE: index },
    config: { ...DURABLE, "core.sparseCheckout": "false", "core.splitIndex": "false" },
  };
  mkdirSync(dirname(index), { recursive: true });
  rmSync(`${index}.lock`, { force: true });
  try {
    await git.text(["read-tree", tree], options);
    const input = entries.map(({ mode, id, path }) => `${mode} ${id}\t${path}\0`).join("");
    await git.text(["update-index", "-z", "--replace", "--index-info"], { ...options, input });
    return await git.text(["write-tree"], options);
  } finally {
    rmSync(index, { force: true });
  }
}

export async function fileEntry(
  git: Git,
  path: string,
  content: string | Buffer,
  mode: string = "100644",
): Promise<Entry> {
  return { path, mode, id: await git.text(["hash-object", "-w", "--stdin"], { input: content, config: DURABLE }) };
}

/** A file's bytes in a commit or a tree. Undefined if it is missing, or larger than `limit`. */
export async function fileIn(git: Git, tree: string, path: string, limit: number): Promise<Buffer | undefined> {
  const child = git.spawn(["cat-file", "blob", `${tree}:${path}`]);
  const exited = new Promise((resolve) => child.once("close", resolve).once("error", resolve));
  child.stderr.resume();
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of child.stdout) {
    size += chunk.length;
    if (size > limit) return undefined;
    chunks.push(chunk);
  }
  return (await exited) === 0 ? Buffer.concat(chunks) : undefined;
}

export async function isAncestor(git: Git, older: string, newer: string): Promise<boolean> {
  return older === newer || (await git.run(["merge-base", "--is-ancestor", older, newer])).ok;
}

/** With `conflicts`, the tree has markers in those files. */
export interface Merged {
  tree: string;
  conflicts: string[];
}

export async function mergeCommits(git: Git, ours: string, theirs: string): Promise<Merged> {
  const args = ["merge-tree", "--write-tree", "--name-only", "--no-messages", "-z", ours, theirs];
  const { ok, exitCode, stdout, stderr } = await git.run(args, { config: DURABLE });
  const [tree, ...conflicts] = nulSeparated(stdout);
  if (tree === undefined || (!ok && exitCode !== 1)) throw gitFailure(args, stderr);
  // Git names no file for some conflicts, such as one between two renames of a folder.
  return { tree, conflicts: ok || conflicts.length > 0 ? conflicts : ["."] };
}

/** A change: what lies between two commits. With `isChild`, `from` is the only parent of `to`. */
export interface Span {
  from: string;
  to: string;
  isChild?: boolean;
}

/** Makes that change, and no other, on top of `onto`, as a cherry-pick would. */
export async function replay(git: Git, { from, to, isChild }: Span, onto: string): Promise<Merged> {
  if (from === onto) return { tree: `${to}^{tree}`, conflicts: [] };
  // Before git 2.40, merge-tree cannot be told its base. So each side is given that commit as its only parent.
  const childOf = (commit: string): Promise<string> => unsignedCommit(git, `${commit}^{tree}`, [from], "Replay\n");
  const ours = (await isAncestor(git, from, onto)) ? onto : await childOf(onto);
  return mergeCommits(git, ours, isChild ? to : await childOf(to));
}

export function unsignedCommit(git: Git, tree: string, parents: readonly string[], message: string): Promise<string> {
  const flags = [...new Set(parents)].flatMap((parent) => ["-p", parent]);
  return git.text(["commit-tree", "--no-gpg-sign", ...flags, tree], { input: message, config: DURABLE });
}

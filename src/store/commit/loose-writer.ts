import { writeBlob, writeCommit, writeTree } from "isomorphic-git";
import { FILE_MODE, TREE_MODE, type TreeEntry, treeEntries } from "../objects.js";
import type { CommitWriter, Person } from "./commit.js";
import { StagedObjects } from "./staged-objects.js";

const ENTRY_TYPES: Record<string, "tree" | "commit"> = { [TREE_MODE]: "tree", "160000": "commit" };

export const writeLooseObjects: CommitWriter = async (repository, objects, spec) => {
  const { parents, files, author, at, message } = spec;
  const staged = new StagedObjects();
  // Objects belong in the common folder: in a linked worktree's own, git would not find them.
  const target = { fs: staged.fs, gitdir: repository.commonDir };

  // Deepest first, so that each tree is written before the tree that holds it.
  const folders = [...new Set(["", ...files.flatMap(({ path }) => foldersAbove(path))])].sort().reverse();
  const existing = parents[0] ? await objects.read(folders.map((folder) => `${parents[0]}:${folder}`)) : [];
  const trees = new Map(folders.map((folder, index) => [folder, byName(treeEntries(existing[index]))]));
  const place = (path: string, mode: string, oid: string): void => {
    const name = path.slice(path.lastIndexOf("/") + 1);
    trees.get(foldersAbove(path).at(-1) ?? "")?.set(name, { path: name, mode, oid });
  };

  for (const file of files) {
    if ("oid" in file) place(file.path, file.mode, file.oid);
    else place(file.path, FILE_MODE, await writeBlob({ ...target, blob: Buffer.from(file.content) }));
  }
  let tree = "";
  for (const [folder, entries] of trees) {
    const typed = [...entries.values()].map((entry) => ({
      ...entry,
      type: ENTRY_TYPES[entry.mode] ?? ("blob" as const),
    }));
    tree = await writeTree({ ...target, tree: typed });
    if (folder !== "") place(folder, TREE_MODE, tree);
  }
  if (author.signing) {
    await staged.flush();
    const signed = await (await import("./signed-commit.js")).signedCommit(repository, tree, spec);
    if (signed) return signed;
  }
  const time = { timestamp: Math.floor(at.getTime() / 1000), timezoneOffset: 0 };
  const dated = ({ name, email }: Person): Person & typeof time => ({ name, email, ...time });
  const commit = await writeCommit({
    ...target,
    commit: {
      tree,
      parent: [...parents],
      author: dated(author),
      committer: dated(author.committer ?? author),
      message,
    },
  });
  await staged.flush();
  return commit;
};

function foldersAbove(path: string): string[] {
  return [...path.matchAll(/\//g)].map((slash) => path.slice(0, slash.index));
}

function byName(entries: readonly TreeEntry[]): Map<string, TreeEntry> {
  return new Map(entries.map((entry) => [entry.path, entry]));
}

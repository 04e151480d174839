import { describe, expect, test } from "vitest";
import type { CommitSpec, CommitWriter } from "../../../src/store/commit/commit.js";
import { writeWithFastImport } from "../../../src/store/commit/fast-import-writer.js";
import { writeLooseObjects } from "../../../src/store/commit/loose-writer.js";
import { withObjects } from "../../../src/store/objects.js";
import { findRepository } from "../../../src/store/repository.js";
import { newRepository, type Repository, scratchFolder } from "../../support/repository.js";

const SPEC: CommitSpec = {
  parents: [],
  files: [
    { path: "README.md", content: "é\n" },
    { path: "a/b/one.json", content: "1" },
    { path: "a.b/two.json", content: "" },
    { path: 'a/odd "name".json', content: "3" },
  ],
  author: { name: "Tester", email: "" },
  at: new Date("2026-01-01T00:00:00Z"),
  message: "k3f9a2mq7x created: Ünïcode\n",
};

function commitIn(
  { dir, env }: Pick<Repository, "dir" | "env">,
  writer: CommitWriter,
  changes: Partial<CommitSpec> = {},
) {
  const repository = findRepository(dir, env);
  return withObjects(repository.git, (objects) => writer(repository, objects, { ...SPEC, ...changes }));
}

const filesOf = (repository: Repository, commit: string) =>
  repository.git("ls-tree", "-r", "-z", "--name-only", commit).split("\0").slice(0, -1);

describe.each([
  ["isomorphic-git", writeLooseObjects],
  ["git fast-import", writeWithFastImport],
])("a commit written through %s", (_name, writer) => {
  test("holds its files, author, time and message, passes fsck, and moves no ref", async () => {
    const repository = newRepository();
    const refs = repository.git("for-each-ref");
    const commit = await commitIn(repository, writer);
    expect(filesOf(repository, commit)).toEqual(["README.md", "a.b/two.json", "a/b/one.json", 'a/odd "name".json']);
    expect(repository.git("show", `${commit}:README.md`)).toBe("é");
    expect(repository.git("log", "--format=%an|%at|%s|%P", commit)).toBe(
      "Tester|1767225600|k3f9a2mq7x created: Ünïcode|",
    );
    expect(repository.git("for-each-ref")).toBe(refs);
    expect(repository.git("fsck", "--strict", "--no-dangling")).toBe("");
  });

  test("keeps its first parent's files, even from a pack, and can take a blob from its second", async () => {
    const repository = newRepository();
    const first = await commitIn(repository, writer);
    repository.git("branch", "kept", first);
    repository.git("gc", "--quiet");
    const second = repository.git("rev-parse", "main");
    const files = [{ path: "a/b/three.json", mode: "100644", oid: repository.git("rev-parse", "main:README.md") }];
    const commit = await commitIn(repository, writer, { parents: [first, second], files });
    expect(repository.git("diff", "--name-status", first, commit)).toBe("A\ta/b/three.json");
    expect(repository.git("log", "-1", "--format=%P", commit)).toBe(`${first} ${second}`);
  });

  test("is where git looks for it when it is written from a linked worktree", async () => {
    const repository = newRepository();
    const dir = scratchFolder();
    repository.git("worktree", "add", "--quiet", "--detach", dir);
    expect(repository.git("cat-file", "-t", await commitIn({ dir, env: repository.env }, writer))).toBe("commit");
  });
});

test("both writers give the very same commit", async () => {
  expect(await commitIn(newRepository(), writeLooseObjects)).toBe(await commitIn(newRepository(), writeWithFastImport));
});

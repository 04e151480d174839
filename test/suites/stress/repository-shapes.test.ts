import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Clone, newClone, TILLER, twoClones } from "../../support/clone.js";
import { writeScript } from "../../support/git-servers.js";
import { newRemote, newRepository, Repository, scratchFolder } from "../../support/repository.js";
import { eventPaths } from "../../support/tamper.js";

/** A remote with two commits of code, and a tracker of three commits. */
async function project(...initFlags: string[]) {
  const remote = newRepository({}, ...initFlags)
    .commit({ "src/a.ts": "" })
    .clone("remote", "--bare");
  remote.git("config", "uploadpack.allowFilter", "true");
  const author = new Clone(remote.clone("author"));
  const id = await author.create("bug", "Login loops");
  for (const text of ["One", "Two"]) await author.json("ticket", "comment", id, text);
  await author.json("sync");
  return { remote, author, id };
}

/** Reads, writes, merges with another clone's write, claims, and checks itself. */
async function expectItWorks(clone: Clone, { remote, author, id }: Awaited<ReturnType<typeof project>>) {
  await author.json("ticket", "tag", id, "theirs");
  await author.json("sync");
  await clone.json("ticket", "tag", id, "ours");
  expect(await clone.json("sync")).toMatchObject({ pulled: 1, pushed: 1 });
  expect((await clone.json("claim", id)).ticket).toMatchObject({
    tags: ["ours", "theirs"],
    claim: { confirmed: true },
  });
  const { entries } = await clone.json("log");
  expect(new Set(entries.map(({ commit }: { commit: string }) => commit)).size).toBe(6);
  expect(await clone.json("doctor")).toMatchObject({ ok: true });
  expect(eventPaths(remote)).toHaveLength(6);
  for (const repository of [clone, remote]) expect(repository.git("fsck", "--strict")).toBe("");
}

const inFolder = (repository: Repository, path: string) =>
  new Clone(new Repository(join(repository.dir, path), repository.env));

const shapes: Record<string, (remote: Repository) => Repository> = {
  "a fresh clone": (remote) => remote.clone("tester"),
  "a shallow clone of every branch": (remote) => remote.clone("tester", "--depth=1", "--no-single-branch"),
  "a mirror": (remote) => remote.clone("tester", "--mirror"),
  "a subfolder": (remote) => inFolder(remote.clone("tester"), "src"),
  "a worktree of a bare clone": (remote) => {
    const [bare, folder] = [remote.clone("tester", "--bare"), scratchFolder()];
    bare.git("worktree", "add", "--quiet", folder, "main");
    return new Repository(folder);
  },
  "a submodule": (remote) => {
    const outer = newRepository();
    outer.git("-c", "protocol.file.allow=always", "submodule", "add", "--quiet", remote.dir, "inner");
    return inFolder(outer, "inner");
  },
  "a path with spaces and accents": (remote) => {
    const outer = new Repository();
    outer.git("clone", "--quiet", remote.dir, "l'été à #1 ?50%");
    return inFolder(outer, "l'été à #1 ?50%");
  },
  "a clone with packed refs": (remote) => {
    const clone = remote.clone("tester");
    clone.git("branch", "tickets", "origin/tickets");
    clone.git("gc", "--quiet");
    return clone;
  },
  "a clone whose hooks all fail, and that has no key to sign its commits with": (remote) => {
    const clone = remote.clone("tester");
    for (const hook of ["pre-commit", "commit-msg", "pre-push", "reference-transaction"]) {
      writeScript(clone, `.git/hooks/${hook}`, "exit 1");
    }
    clone.git("config", "commit.gpgSign", "true");
    return clone;
  },
};

test.each(Object.entries(shapes))("it works at once in %s", async (_name, make) => {
  const world = await project();
  await expectItWorks(new Clone(make(world.remote)), world);
});

test("it works with SHA-256", async () => {
  const world = await project("--object-format=sha256");
  await expectItWorks(new Clone(world.remote.clone("tester")), world);
});

test.each(["--single-branch", "--depth=1"])(
  "a %s clone says that sync may fetch a tracker, and it does",
  async (flag) => {
    const world = await project();
    const clone = new Clone(world.remote.clone("tester", flag));
    const code = clone.git("rev-list", "--count", "main");
    expect(await clone.json("ready")).toMatchObject({ total: 0, warnings: [expect.stringContaining("tiller sync")] });
    expect(await clone.json("sync")).toMatchObject({ pulled: 3 });
    await expectItWorks(clone, world);
    expect(clone.git("rev-list", "--count", "main")).toBe(code);
  },
);

test("sync gives a shallow clone the tracker's whole history, and no more of the code", async () => {
  const { remote } = await project();
  const clone = new Clone(remote.clone("tester", "--depth=1", "--no-single-branch"));
  await clone.json("sync");
  expect(["tickets", "main"].map((branch) => clone.git("rev-list", "--count", branch))).toEqual(["3", "1"]);
});

test.each(["blob:none", "tree:0"])("a %s clone says what it lacks, and sync fetches that in bulk", async (filter) => {
  const world = await project();
  const clone = new Clone(world.remote.clone("tester", `--filter=${filter}`));
  const packs = () => readdirSync(join(clone.dir, ".git/objects/pack")).filter((name) => name.endsWith(".pack")).length;
  const before = packs();
  expect(await clone.failure("ready")).toMatchObject({ code: "missing_objects", hint: "tiller sync --import" });
  expect(packs()).toBe(before);
  await clone.json("sync", "--import");
  expect(packs()).toBe(before + 1);
  await expectItWorks(clone, world);

  // The user's own fetch is filtered again.
  await world.author.json("ticket", "comment", world.id, "Three");
  await world.author.json("sync");
  clone.git("fetch", "--quiet");
  await clone.json("status");
  await clone.json("sync");
  expect((await clone.show(world.id)).comments).toHaveLength(3);
});

test.each(["here", "in a worktree"])("with the branch checked out %s, that checkout stays clean", async (where) => {
  const world = await project();
  const clone = new Clone(world.remote.clone("tester"));
  const checkout = where === "here" ? clone : new Repository();
  clone.git(...(where === "here" ? ["switch", "tickets"] : ["worktree", "add", checkout.dir, "tickets"]));
  await expectItWorks(clone, world);
  expect(checkout.git("status", "--porcelain")).toBe("");
});

test("with the branch checked out in a submodule, its files follow, and none go into the git folder", async () => {
  const world = await project();
  const clone = new Clone(shapes["a submodule"]?.(world.remote) ?? expect.unreachable());
  clone.git("switch", "tickets");
  await clone.json("ticket", "close", world.id);
  expect(clone.git("status", "--porcelain")).toBe("");
  expect(readdirSync(join(clone.dir, "../.git/modules"))).toEqual(["inner"]);
});

test("worktrees share one tracker, and the user's files and staging area are not touched", async () => {
  const clone = newClone();
  const linked = new Clone(new Repository());
  clone.git("worktree", "add", "--quiet", "--detach", linked.dir);
  clone.write({ "staged.txt": "", "loose.txt": "" }).git("add", "staged.txt");
  const id = await linked.create("bug", "Login loops");
  await clone.json("ticket", "close", id);
  expect((await linked.show(id)).status).toBe("closed");
  expect(clone.git("status", "--porcelain")).toBe("A  staged.txt\n?? loose.txt");
});

test("a commit hook can call it, with the GIT_DIR and GIT_INDEX_FILE that git sets", async () => {
  const [clone, other] = twoClones();
  const linked = new Repository();
  clone.git("worktree", "add", "--quiet", "--detach", linked.dir);
  const tiller = `'${process.execPath}' '${TILLER}'`;
  const hook = `set -e; test -n "$GIT_DIR"; cd sub; ${tiller} ticket create bug Here; ${tiller} -C '${other.dir}' ticket create bug There`;
  writeScript(clone, ".git/hooks/pre-commit", hook);
  linked.commit({ "sub/a.txt": "" });

  expect((await clone.json("ticket", "list")).tickets).toMatchObject([{ title: "Here" }]);
  expect((await other.json("ticket", "list")).tickets).toMatchObject([{ title: "There" }]);
  expect(linked.git("show", "--name-only", "--format=")).toBe("sub/a.txt");
});

test("GIT_DIR alone names the repository, as it does for git", async () => {
  const remote = newRemote();
  const outside = new Clone(new Repository());
  expect(await outside.failure("status")).toMatchObject({ exitCode: 2, code: "not_a_repository" });
  outside.env.GIT_DIR = remote.dir;
  await outside.create("bug", "Login loops");
  expect(eventPaths(remote)).toHaveLength(1);
});

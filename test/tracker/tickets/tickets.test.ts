import { describe, expect, test } from "vitest";
import { type Clone, newClone } from "../../support/clone.js";

const ids = async (clone: Clone, ...argv: string[]) =>
  (await clone.json(...argv)).tickets.map(({ id }: { id: string }) => id);
const commits = (clone: Clone) => Number(clone.git("rev-list", "--count", "tickets"));

test("the first write makes an orphan branch, with one commit that reads like a sentence", async () => {
  const clone = newClone();
  const id = await clone.create("bug", "Login loops", "--actor", "agent-1");
  expect(clone.git("log", "--format=%an: %s", "tickets")).toBe(`agent-1: ${id} created: Login loops`);
  expect(() => clone.git("merge-base", "main", "tickets")).toThrow();
  expect(clone.git("status", "--porcelain")).toBe("");
});

test("a ticket keeps what it was created with, and an edit changes only what it names", async () => {
  const clone = newClone();
  const [epic, first] = [await clone.create("epic", "Auth"), await clone.create("task", "First")];
  const flags = [
    "-d",
    "Text",
    "-p",
    "0",
    "--parent",
    epic,
    "--depends-on",
    first,
    "--tags",
    "b, a",
    "--assignee",
    "agent-1",
  ];
  const id = await clone.create("bug", "Login loops", ...flags, "--files", "src/{a,b}.ts", "--files", "./test");
  const created = {
    description: "Text",
    priority: 0,
    tags: ["a", "b"],
    depends_on: [first],
    files: ["src/{a,b}.ts", "test"],
  };
  expect(await clone.show(id)).toMatchObject({
    ...created,
    ref: null,
    parent: epic,
    assignee: "agent-1",
    claim: null,
    run: null,
  });

  const { ticket } = await clone.json(
    "ticket",
    "edit",
    id,
    "--title",
    "Loops",
    "--parent",
    "",
    "--assignee",
    "",
    "--type",
    "task",
  );
  expect(ticket).toMatchObject({ ...created, title: "Loops", type: "task", parent: null, assignee: null });
});

test("a command that would change nothing writes nothing", async () => {
  const clone = newClone();
  const other = await clone.create("task", "Other");
  const id = await clone.create("task", "Done", "--tags", "a", "--depends-on", other);
  await clone.json("ticket", "close", id);
  for (const argv of [
    ["close", id],
    ["edit", id, "--title", "Done"],
    ["tag", id, "a"],
    ["untag", id, "b"],
    ["restore", id],
    ["link", other, id, "blocks"],
  ]) {
    await clone.json("ticket", ...argv);
  }
  expect(commits(clone)).toBe(3);
});

describe("ready", () => {
  test("is by priority and then age, without epics, parents of open work, or anything that waits", async () => {
    const clone = newClone();
    const old = await clone.create("task", "Old");
    const epic = await clone.create("epic", "Epic", "--depends-on", old);
    const story = await clone.create("story", "Story", "--parent", epic);
    const leaf = await clone.create("task", "Leaf", "--parent", story);
    const young = await clone.create("task", "Young");
    const urgent = await clone.create("bug", "Urgent", "-p", "0");
    expect(await ids(clone, "ready")).toEqual([urgent, old, young]);
    expect(await clone.show(leaf)).toMatchObject({ blocked_by: [old], blockers: [{ through: epic }] });

    expect((await clone.json("ticket", "close", old)).unblocked).toMatchObject([{ id: leaf }]);
    expect(await ids(clone, "ready", epic)).toEqual([leaf]);
    expect((await clone.json("ticket", "close", leaf)).unblocked).toMatchObject([{ id: story }]);
    expect((await clone.show(epic)).progress).toMatchObject({ total: 2, closed: 1, open: 1 });
  });

  test("keeps the dependants of an abandoned run blocked, and says why, until they are unlinked", async () => {
    const clone = newClone();
    const first = await clone.create("task", "First");
    const second = await clone.create("task", "Second", "--depends-on", first);
    await clone.json("abandon", first);
    expect((await clone.show(second)).blockers[0].reason).toContain("abandoned");
    expect(await ids(clone, "ready")).toEqual([]);
    await clone.json("ticket", "unlink", first, second);
    expect(await ids(clone, "ready")).toEqual([second]);
  });
});

describe("the rules between tickets", () => {
  test("a parent closes only with or after its children, and then takes no open child", async () => {
    const clone = newClone();
    const parent = await clone.create("story", "Parent");
    const [child, other] = [
      await clone.create("task", "Child", "--parent", parent),
      await clone.create("task", "Other"),
    ];
    expect(await clone.failure("ticket", "close", other, parent)).toMatchObject({ exitCode: 1, code: "open_children" });
    expect((await clone.show(other)).status).toBe("open");

    expect((await clone.json("ticket", "close", parent, child)).closed).toHaveLength(2);
    for (const argv of [
      ["reopen", child],
      ["create", "task", "Late", "--parent", parent],
      ["edit", other, "--parent", parent],
    ]) {
      expect(await clone.failure("ticket", ...argv)).toMatchObject({
        code: "closed_parent",
        hint: `tiller ticket reopen ${parent}`,
      });
    }
  });

  test("nothing may wait for itself, through links, parents or both", async () => {
    const clone = newClone();
    const epic = await clone.create("epic", "Epic");
    const a = await clone.create("task", "A", "--parent", epic);
    const b = await clone.create("task", "B", "--depends-on", a);
    const after = await clone.create("task", "After", "--depends-on", epic);
    const before = commits(clone);
    for (const argv of [
      ["link", a, a, "depends_on"],
      ["link", a, b, "depends_on"],
      ["link", a, epic, "depends_on"],
      ["link", epic, b, "depends_on"],
      ["link", after, a, "blocks"],
      ["edit", epic, "--parent", a],
      ["edit", epic, "--parent", epic],
      ["edit", after, "--parent", epic],
      ["create", "task", "New", "--parent", epic, "--depends-on", after],
    ]) {
      expect(await clone.failure("ticket", ...argv), argv.join(" ")).toMatchObject({ exitCode: 1, code: "cycle" });
    }
    expect(commits(clone)).toBe(before);
    await clone.json("ticket", "link", a, b, "relates_to");
    await clone.json("ticket", "edit", b, "--parent", epic);
  });
});

test("transition exits 4 if the status is not the expected one", async () => {
  const clone = newClone();
  const id = await clone.create("task", "Task");
  expect((await clone.json("ticket", "transition", id, "open", "blocked", "--reason", "No key")).ticket).toMatchObject({
    status: "blocked",
    reason: "No key",
  });
  expect(await clone.failure("ticket", "transition", id, "open", "in_progress")).toMatchObject({ exitCode: 4 });
  expect(await clone.failure("ticket", "transition", id, "finished")).toMatchObject({ exitCode: 2 });
});

test("a deleted ticket leaves every list and frees its dependants, and comes back whole", async () => {
  const clone = newClone();
  const id = await clone.create("task", "Unwanted", "--tags", "a");
  const dependant = await clone.create("task", "Dependant", "--depends-on", id);
  await clone.json("ticket", "delete", id);
  expect(await ids(clone, "ticket", "list", "--all")).toEqual([dependant]);
  expect(await ids(clone, "ready")).toEqual([dependant]);
  expect(await ids(clone, "ticket", "search", "unwanted")).toEqual([]);
  expect(await ids(clone, "ticket", "list", "--deleted")).toEqual([id]);
  expect(await clone.failure("ticket", "comment", id, "Hello")).toMatchObject({ hint: `tiller ticket restore ${id}` });

  expect((await clone.json("ticket", "restore", id)).ticket).toMatchObject({ tags: ["a"], deleted: false });
  expect(await ids(clone, "ready")).toEqual([id]);
});

test("list filters, and pages with the true total and a hint to the next page", async () => {
  const clone = newClone();
  const epic = await clone.create("epic", "Epic");
  const bug = await clone.create("bug", "Bug", "--parent", epic, "--tags", "ui");
  const done = await clone.create("task", "Done", "--assignee", "agent-1", "--tags", "ui");
  await clone.json("ticket", "close", done);
  const list = (...flags: string[]) => ids(clone, "ticket", "list", ...flags);
  expect(await list()).toEqual([epic, bug]);
  expect(await list("--type", "bug")).toEqual([bug]);
  expect(await list("--parent", epic)).toEqual([bug]);
  expect(await list("--tag", "ui", "--all")).toEqual([bug, done]);
  expect(await list("--status", "closed,blocked", "--assignee", "agent-1")).toEqual([done]);
  expect(await clone.json("ticket", "list", "--all", "--offset", "1", "--limit", "1")).toEqual({
    total: 3,
    tickets: [{ id: bug, ref: null, type: "bug", title: "Bug", status: "open", priority: 2 }],
    agent_hint: "tiller --json ticket list --all --limit 1 --offset 2",
  });
});

test("search looks in titles first, then descriptions, tags and comments, in any script", async () => {
  const clone = newClone();
  const described = await clone.create("task", "Other", "-d", "The cookies expire");
  const titled = await clone.create("task", "Cookie café");
  const commented = await clone.create("task", "修复登录页面 🚀", "--tags", "backend");
  await clone.json("ticket", "comment", commented, "Needs a migration");
  const search = (...words: string[]) => ids(clone, "ticket", "search", ...words);
  expect(await search("cookie")).toEqual([titled, described]);
  expect(await search("COOKIE", "cafe")).toEqual([titled]);
  for (const word of ["migr", "backend", "登录", "🚀"]) expect(await search(word), word).toEqual([commented]);
});

test("deps shows both directions as trees", async () => {
  const clone = newClone();
  const a = await clone.create("task", "A");
  const b = await clone.create("task", "B", "--depends-on", a);
  const c = await clone.create("task", "C", "--depends-on", b);
  const d = await clone.create("task", "D", "--depends-on", c);
  expect(await clone.json("ticket", "deps", c)).toMatchObject({
    depends_on: [
      { id: b, depth: 1, from: c },
      { id: a, depth: 2, from: b },
    ],
    blocks: [{ id: d, depth: 1 }],
    blockers: [{ id: b }],
  });
});

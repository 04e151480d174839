import { existsSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cloneOf } from "../../../src/launcher/git/clone.js";
import { worktreePath } from "../../../src/launcher/git/worktree.js";
import { findCycles } from "../../../src/tracker/doctor/cycles.js";
import type { Problem } from "../../../src/tracker/doctor/problem.js";
import { type Clone, newClone, syncAll, twoClones } from "../../support/clone.js";
import { commitByHand, eventPaths, rawEvent, refLockOf, storedAs } from "../../support/tamper.js";

async function doctor(clone: Clone, ...flags: string[]) {
  const { exitCode, stdout } = await clone.tiller("doctor", "--json", ...flags);
  const answer = JSON.parse(stdout) as { ok: boolean; problems: Problem[]; fixed: object };
  expect(exitCode, stdout).toBe(answer.ok ? 0 : 1);
  return { ...answer, codes: answer.problems.map(({ code }) => code).sort() };
}

const follow = (clone: Clone, hint: string) =>
  clone.json(
    ...hint
      .split(" ")
      .slice(1)
      .map((word) => word.replaceAll("'", "")),
  );

test("an empty tracker and a healthy one are ok", async () => {
  const clone = newClone();
  expect(await doctor(clone)).toMatchObject({ ok: true, problems: [] });
  const epic = await clone.create("epic", "Login");
  await clone.json("claim", await clone.create("task", "Form", "--parent", epic, "--tags", "ui"));
  expect(await doctor(clone)).toMatchObject({ ok: true, problems: [] });
});

test("two offline clones add children, tags and links, and together make cycles: all survives and is named", async () => {
  const [a, b] = twoClones();
  const [x, y] = [await a.create("task", "X"), await a.create("task", "Y")];
  const [p, q] = [await a.create("story", "P"), await a.create("story", "Q")];
  const epic = await a.create("epic", "Epic");
  await syncAll(a, b);
  const children = [];
  for (const [clone, tag, from, to, child, parent] of [
    [a, "a", x, y, p, q],
    [b, "b", y, x, q, p],
  ] as const) {
    children.push(await clone.create("task", `Child of ${tag}`, "--parent", p));
    await clone.json("ticket", "tag", x, tag);
    await clone.json("ticket", "link", from, to, "depends_on");
    await clone.json("ticket", "edit", child, "--parent", parent);
  }
  await a.json("ticket", "close", epic);
  await b.create("task", "Late", "--parent", epic);
  await syncAll(a, b);

  expect(await b.show(x)).toMatchObject({ tags: ["a", "b"], depends_on: [y], blocked_by: [y] });
  expect((await b.tiller("ticket", "list", "--parent", p, "-q")).stdout.split("\n").sort()).toEqual(
    ["", q, ...children].sort(),
  );
  const reads = [["status"], ["prime"], ["ready"], ["list"], ["ticket", "list"], ["ticket", "search", "child"]];
  for (const id of [x, p]) {
    reads.push(["show", id], ["show", id, "--at", "now"], ["ticket", "deps", id], ["log", id], ["ready", id]);
  }
  for (const argv of reads) expect((await b.tiller(...argv, "--pretty")).exitCode, argv.join(" ")).toBe(0);
  await b.create("task", "Still writable", "--parent", p, "--depends-on", x);

  const { problems, codes } = await doctor(b, "--fix");
  expect(codes).toEqual(["cycle", "cycle", "open_children"]);
  expect(problems.map(({ ids }) => ids.toSorted())).toEqual(expect.arrayContaining([[x, y].sort(), [p, q].sort()]));
  for (const { hint } of problems) await follow(b, hint);
  expect((await doctor(b)).ok).toBe(true);
});

test("unknown, newer, malformed and oversized events are kept, synced and named, and hide no ticket", async () => {
  const [a, b] = twoClones();
  const [id, other] = [await a.create("bug", "Loops"), await a.create("bug", "Other")];
  const odd = {
    ...rawEvent(id, "ticket.starred", {}),
    ...rawEvent(id, "ticket.closed", {}, { v: 2 }),
    ...rawEvent(other, "ticket.edited", { priority: "high" }),
    ...storedAs(other, "ticket.closed", "{ half"),
    ...rawEvent(other, "ticket.commented", { body: "x".repeat(5 << 20) }),
    ...storedAs("zzzzzzzzzz", "ticket.created", "[]"),
    "events/notes.txt": "A stray",
  };
  commitByHand(a, odd);
  await syncAll(a, b);

  expect(eventPaths(b)).toEqual(expect.arrayContaining(Object.keys(odd)));
  const list = await b.json("ticket", "list");
  expect(list).toMatchObject({ total: 3, warnings: [expect.stringContaining("Upgrade")] });
  expect((await b.json("log")).total).toBe(2);
  expect(await b.failure("ticket", "close", id)).toMatchObject({ code: "newer_event" });
  await b.json("ticket", "close", other);

  const { codes, problems } = await doctor(b, "--fix");
  const malformed = Array(4).fill("malformed_event");
  expect(codes).toEqual(["damaged_ticket", ...malformed, "newer_event", "newer_event", "oversized_event"]);
  for (const path of Object.keys(odd))
    expect(
      problems.some(({ message }) => message.includes(path)),
      path,
    ).toBe(true);
  await follow(b, problems.find(({ code }) => code === "damaged_ticket")?.hint ?? "");
  expect((await doctor(b, "--ignore", "malformed_event,newer_event,oversized_event")).ok).toBe(true);
  expect(await b.failure("doctor", "--ignore", "typo")).toMatchObject({ exitCode: 2 });
});

test("--fix restores deleted and altered events from the history, and cuts only links that lead nowhere", async () => {
  const clone = newClone();
  const first = await clone.create("task", "First");
  const second = await clone.create("task", "Second", "--depends-on", first);
  const before = await clone.show(second);
  const paths = eventPaths(clone);
  commitByHand(clone, Object.fromEntries(paths.map((path) => [path, path.includes(first) ? null : "{}"])));
  expect((await doctor(clone)).codes).toEqual(["altered_event", "deleted_event"]);
  expect(await doctor(clone, "--fix")).toMatchObject({ ok: true, fixed: { altered_event: 1, deleted_event: 1 } });
  expect(await clone.show(second)).toEqual(before);

  commitByHand(clone, {
    ...rawEvent(second, "ticket.linked", { relation: "depends_on", target: "zzzzzzzzzz" }),
    ...Object.fromEntries(paths.filter((path) => path.includes(first)).map((path) => [path, null])),
  });
  expect((await doctor(clone)).codes).toEqual(["absent_ticket", "absent_ticket", "deleted_event"]);
  expect((await doctor(clone, "--fix")).ok).toBe(true);
  expect((await clone.show(second)).depends_on).toEqual([first]);
});

test("--fix rebuilds an index that lies, ends expired claims, and clears what killed processes left", async () => {
  const clone = newClone();
  const id = await clone.create("task", "First");
  await clone.json("claim", id, "--ttl", "1m");
  clone.skewMs = 120_000;
  const { store } = await clone.session();
  store.index.update(store.branch.tip(), (database) => database.run("UPDATE tickets SET priority = 0"));
  store.close();
  const old = [
    refLockOf(clone, "refs/remotes/origin/tickets"),
    ".git/keelson/tmp/index-1-0.db",
    ".git/objects/ab/tmp_obj_1",
  ];
  const fresh = ".git/keelson/tmp/index-2-0.db";
  clone.write(Object.fromEntries([...old, fresh].map((path) => [path, ""])));
  for (const path of old) utimesSync(join(clone.dir, path), 1e9, 1e9);

  const { codes } = await doctor(clone);
  expect(codes).toEqual(["expired_claim", "stale_lock", "temporary_file", "temporary_file", "wrong_index"]);
  expect((await doctor(clone, "--fix")).ok).toBe(true);
  expect([...old, fresh].filter((path) => existsSync(join(clone.dir, path)))).toEqual([fresh]);
  expect((await clone.json("ticket", "list")).tickets).toMatchObject([{ id, priority: 2 }]);
});

test("two specs that clones numbered alike offline are told by sync and by doctor", async () => {
  const [a, b] = twoClones();
  for (const [clone, name] of [
    [a, "dark-mode"],
    [b, "search"],
  ] as const) {
    await clone.ahoy("draft", name);
    await clone.ahoy("scope", name, "## Problem\n\nSomething is missing.", "--write");
    expect((await clone.ahoy("number", name)).exitCode).toBe(0);
  }
  await a.json("sync");
  expect((await b.json("sync")).warnings).toEqual([expect.stringContaining("More than one spec")]);
  expect((await doctor(b)).codes).toContain("spec");
  expect((await b.json("log", "search")).entries).toMatchObject([{ type: "spec.numbered" }, { type: "spec.drafted" }]);
});

test("--fix removes a worktree that no launch uses, and keeps the work that was in it", async () => {
  const clone = newClone();
  const path = worktreePath(await cloneOf(await clone.session()), await clone.create("task", "First"));
  clone.git("worktree", "add", "--quiet", "--detach", path);
  writeFileSync(join(path, "draft.txt"), "Half done");

  expect((await doctor(clone)).codes).toEqual(["left_over_worktree"]);
  expect((await doctor(clone, "--fix")).ok).toBe(true);
  expect(existsSync(path)).toBe(false);
  const kept = clone.git("for-each-ref", "--format=%(refname)", "refs/tiller/work");
  expect(clone.git("show", `${kept}:draft.txt`)).toBe("Half done");
});

test("a branch that is not a tracker is a problem, not a crash", async () => {
  const clone = newClone();
  clone.git("branch", "tickets");
  expect((await doctor(clone, "--fix")).codes).toEqual(["unreadable_tracker"]);
  expect(clone.git("rev-parse", "tickets")).toBe(clone.git("rev-parse", "main"));
});

test("every reported cycle is real, and a graph with a cycle always has one reported", () => {
  const node = fc.nat(7);
  fc.assert(
    fc.property(fc.array(fc.tuple(node, node), { maxLength: 12 }), (edges) => {
      let core = edges;
      for (let round = 0; round < 9; round++) core = core.filter(([, to]) => core.some(([from]) => from === to));
      const cycles = findCycles(edges);
      expect(cycles.length > 0).toBe(core.length > 0);
      for (const cycle of cycles) {
        for (const [index, from] of cycle.entries())
          expect(edges).toContainEqual([from, cycle[(index + 1) % cycle.length]]);
      }
    }),
  );
  expect(findCycles(Array.from({ length: 100_000 }, (_, n) => [n, (n + 1) % 100_000] as const))).toHaveLength(1);
});

import { describe, expect, test } from "vitest";
import { Clone, syncAll, twoClones } from "../../support/clone.js";
import { commitByHand, eventPaths } from "../../support/tamper.js";

// The numbers are those of docs/concurrency.md.

const tip = (repository: { git(...args: string[]): string }) => repository.git("rev-parse", "tickets");
const total = async (clone: Clone) => (await clone.json("ticket", "list", "--all")).total;

async function shared() {
  const [a, b, remote] = twoClones();
  const id = await a.create("bug", "Login loops");
  await syncAll(a, b);
  return { a, b, remote, id };
}

test("merge cases 1 and 2: a side that is only ahead is taken as it is, and a second sync does nothing", async () => {
  const [a, b, remote] = twoClones();
  expect(await a.json("sync")).toMatchObject({ pulled: 0, pushed: 0 });
  await a.create("bug", "Login loops");
  const written = tip(a);
  expect(await a.json("sync", "--dry-run")).toMatchObject({ pulled: 0, pushed: 1 });
  expect(await a.json("sync", "--import")).toMatchObject({ pulled: 0, pushed: 0 });
  expect(remote.git("branch", "--list", "tickets")).toBe("");

  expect(await a.json("sync")).toMatchObject({ pulled: 0, pushed: 1 });
  expect(await b.json("sync")).toMatchObject({ pulled: 1, pushed: 0 });
  expect(await a.json("sync")).toMatchObject({ pulled: 0, pushed: 0 });
  expect([tip(a), tip(b), tip(remote)]).toEqual([written, written, written]);
});

describe("merge case 3: both sides have new events", () => {
  test("one clone closes while another renames and comments, and all three survive", async () => {
    const { a, b, id } = await shared();
    await a.json("ticket", "close", id);
    await b.json("ticket", "edit", id, "--title", "Login redirect loops");
    await b.json("ticket", "comment", id, "Only with an expired cookie");
    await a.json("sync");
    expect(await b.json("sync", "--export")).toMatchObject({ pulled: 0, pushed: 2 });
    expect((await b.show(id)).status).toBe("open");
    await syncAll(b, a);

    const comments = [{ body: "Only with an expired cookie" }];
    expect(await a.show(id)).toMatchObject({
      status: "closed",
      title: "Login redirect loops",
      comments,
      conflicts: [],
    });
    expect(await b.show(id)).toEqual(await a.show(id));
  });

  test.each([1, 30])("writes of %i events, and their merge, leave nothing dangling", async (events) => {
    const { a, b, remote, id } = await shared();
    for (const [side, clone] of [a, b].entries()) {
      await clone.json("ticket", "tag", id, ...Array.from({ length: events }, (_, n) => `tag-${side}-${n}`));
    }
    await syncAll(a, b);
    for (const repository of [a, b, remote]) expect(repository.git("fsck", "--strict")).toBe("");
  });

  test("settling a conflict over the parent cannot make a cycle", async () => {
    const { a, b, id } = await shared();
    const parents = [await a.create("story", "One"), await a.create("story", "Two")];
    await syncAll(a, b);
    for (const [side, clone] of [a, b].entries())
      await clone.json("ticket", "edit", id, "--parent", parents[side] ?? "");
    await syncAll(a, b);
    const [{ others }] = (await a.show(id)).conflicts;
    await a.json("ticket", "edit", others[0].value, "--parent", id);
    expect(await a.failure("ticket", "settle", id, "parent", "1")).toMatchObject({ code: "cycle" });
    expect((await a.json("ticket", "settle", id, "parent", "0")).ticket.conflicts).toEqual([]);
  });

  test("a stale clone cannot bring back a deleted ticket", async () => {
    const { a, b, id } = await shared();
    await a.json("ticket", "delete", id);
    b.skewMs = 86_400_000;
    await b.json("ticket", "edit", id, "--title", "Still here");
    await b.json("ticket", "transition", id, "in_progress");
    await syncAll(a, b);
    expect([await total(a), await total(b)]).toEqual([0, 0]);
  });

  test("a stale clone cannot undo a completed run", async () => {
    const { a, b, id } = await shared();
    await a.json("start", id);
    await syncAll(a, b);
    await a.json("verify", id, "--pass");
    await a.json("complete", id);
    b.skewMs = 86_400_000;
    for (const trigger of ["checkpoint", "resolve", "checkpoint", "resolve", "abandon"])
      await b.json(trigger, id, "Why");
    await syncAll(a, b);
    for (const clone of [a, b])
      expect(await clone.show(id)).toMatchObject({ status: "closed", run: { state: "complete" } });
  });

  test("two edits of one field are a conflict in show and status, until the next write to it", async () => {
    const { a, b, id } = await shared();
    await a.json("ticket", "edit", id, "--title", "From A");
    await b.json("ticket", "edit", id, "--title", "From B");
    await syncAll(a, b);

    const { title, conflicts } = await a.show(id);
    expect([title, conflicts[0].others[0].value].sort()).toEqual(["From A", "From B"]);
    expect((await b.json("status")).conflicts).toMatchObject({ total: 1, items: [{ id, fields: "title" }] });
    expect((await b.tiller("show", id, "--pretty")).stdout).toMatch(/Conflicts.*From.*From/s);
    await b.json("ticket", "edit", id, "--title", title);
    await syncAll(b, a);
    expect(await a.show(id)).toMatchObject({ title, conflicts: [] });
  });

  test("plain git merge and git push work in place of sync", async () => {
    const [a, b] = twoClones();
    const id = await a.create("bug", "Login loops");
    a.git("push", "--quiet", "origin", "tickets");
    b.git("fetch", "--quiet");
    await b.json("ticket", "edit", id, "--title", "Renamed");
    await a.json("ticket", "close", id);
    a.git("push", "--quiet", "origin", "tickets");

    b.git("fetch", "--quiet");
    expect((await b.json("status")).sync).toEqual({ shared: true, unpushed: 1, unpulled: 1 });
    b.git("switch", "--quiet", "tickets");
    b.git("merge", "--quiet", "--no-edit", "origin/tickets");
    b.git("push", "--quiet", "origin", "tickets");
    a.git("fetch", "--quiet", "origin", "tickets:tickets");
    for (const clone of [a, b]) expect(await clone.show(id)).toMatchObject({ title: "Renamed", status: "closed" });
    expect(await a.json("sync")).toMatchObject({ pulled: 0, pushed: 0 });
  });
});

describe("merge case 4: the remote has lost events", () => {
  test.each(["is rewound", "has a file deleted", "has its branch deleted"])("it %s", async (loss) => {
    const { a, b, remote, id } = await shared();
    await a.json("ticket", "close", id);
    await a.json("sync");
    const paths = eventPaths(remote);
    // This clone has the event only under its tracking ref.
    b.git("fetch", "--quiet");
    if (loss === "is rewound") remote.git("update-ref", "refs/heads/tickets", "tickets~1");
    else if (loss === "has its branch deleted") remote.git("update-ref", "-d", "refs/heads/tickets");
    else commitByHand(remote, { [paths[1] ?? ""]: null });

    const mender = loss === "has a file deleted" ? a : b;
    expect((await mender.json("sync")).pushed).toBe(loss === "has its branch deleted" ? 2 : 1);
    await syncAll(a, b);
    for (const repository of [a, b, remote]) expect(eventPaths(repository)).toEqual(paths);
  });

  test("a stray file in the place of a folder of events displaces nothing", async () => {
    const { a, remote, id } = await shared();
    commitByHand(remote, { [`events/${id[0]}`]: "A file" });
    await a.json("sync");
    expect(eventPaths(remote)).toEqual([expect.stringContaining(id)]);
  });
});

test("merge case 5: trackers that were started apart merge", async () => {
  const [a, b] = twoClones();
  await a.create("bug", "From A");
  await b.create("bug", "From B");
  await a.json("sync");
  expect(await b.json("sync")).toMatchObject({ pulled: 1, pushed: 1 });
  await a.json("sync");
  expect([await total(a), await total(b)]).toEqual([2, 2]);
});

test.each(["here", "on the remote"])("merge case 6: an event that was altered %s is put right", async (where) => {
  const { a, remote, id } = await shared();
  commitByHand(where === "here" ? a : remote, { [eventPaths(a)[0] ?? ""]: "{}" });
  await a.json("sync");
  expect(tip(a)).toBe(tip(remote));
  expect((await a.show(id)).title).toBe("Login loops");
});

test("merge case 7: a branch that is not a tracker is left alone, on either side", async () => {
  const [a, b, remote] = twoClones();
  await a.create("bug", "Login loops");
  commitByHand(remote, { "abc-1/1-x-CREATE.json": "{}" });
  commitByHand(b, { "notes.txt": "Mine" });
  const before = [a, b, remote].map(tip);
  for (const clone of [a, b]) expect(await clone.failure("sync")).toMatchObject({ code: "foreign_branch" });
  expect([a, b, remote].map(tip)).toEqual(before);

  remote.git("branch", "-m", "tickets", "old-tickets");
  expect(await a.json("sync")).toMatchObject({ pushed: 1 });
});

test.each(["is rewound", "has its branch deleted"])(
  "merge case 8: a shallow clone mends a remote that %s",
  async (loss) => {
    const { a, remote, id } = await shared();
    for (const text of ["One", "Two"]) await a.json("ticket", "comment", id, text);
    await a.json("sync");
    const paths = eventPaths(remote);
    const shallow = new Clone(remote.clone("agent-c", "--depth=1", "--no-single-branch"));
    remote.git(
      "update-ref",
      ...(loss === "is rewound" ? ["refs/heads/tickets", "tickets~2"] : ["-d", "refs/heads/tickets"]),
    );
    remote.git("gc", "--quiet", "--prune=now");

    await shallow.json("sync");
    expect(eventPaths(remote)).toEqual(paths);
    expect(await shallow.json("sync")).toMatchObject({ pulled: 0, pushed: 0 });
    remote.git("fsck", "--strict");
  },
);

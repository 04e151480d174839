import { expect, test } from "vitest";
import * as library from "../../src/index.js";
import { twoClones } from "../support/clone.js";

const { KeelsonError, openTracker } = library;

test("the library exports just these values", () => {
  expect(Object.keys(library).sort()).toEqual(["KeelsonError", "openTracker"]);
});

test("a program takes work from one clone to another", async () => {
  const [here, there] = twoClones();
  const a = await openTracker({ cwd: here.dir, env: here.env, actor: "planner" });
  const b = await openTracker({ cwd: there.dir, env: there.env });
  const first = await a.createTicket({ type: "bug", title: "Login loops" });
  const second = await a.createTicket({ type: "task", title: "Announce" });
  await a.link(first.id, second.id, "blocks");
  await a.edit(first.id, { priority: 0 });
  expect(await a.sync()).toEqual({ pulled: 0, pushed: 4 });

  await b.sync();
  expect(await b.claimNext()).toMatchObject({
    id: first.id,
    created_by: "planner",
    claim: { actor: "agent-b", confirmed: true },
  });
  await expect(a.claim(first.id)).rejects.toMatchObject({ code: "claimed", exitCode: 4 });
  expect(await b.claimNext()).toBeNull();
  await b.claim(first.id, { renew: true });
  await b.comment(first.id, "An old cookie");
  expect((await b.release(first.id)).claim).toBeNull();
  await b.close(first.id);
  expect(await b.ready()).toMatchObject({ total: 1, tickets: [{ id: second.id }] });
  expect((await b.search("cookie")).tickets).toMatchObject([{ id: first.id }]);
  await b.reopen(first.id);
  expect((await b.unlink(second.id, first.id)).blocked_by).toEqual([]);
  expect((await b.list()).total).toBe(2);
  await expect(b.show("nothing")).rejects.toBeInstanceOf(KeelsonError);
  for (const tracker of [a, b]) tracker.dispose();
});

test("a write whose automatic push failed rejects, and says that it was saved", async () => {
  const [clone] = twoClones({ ".tiller/tiller.toml": "[sync]\nauto = true\n" });
  const tracker = await openTracker({ cwd: clone.dir, env: clone.env });
  await tracker.createTicket({ type: "task", title: "First" });
  await tracker.sync();
  clone.git("remote", "set-url", "origin", `${clone.dir}/absent`);
  await expect(tracker.createTicket({ type: "task", title: "Second" })).rejects.toMatchObject({
    code: "saved_not_pushed",
  });
  expect((await tracker.list()).total).toBe(2);
});

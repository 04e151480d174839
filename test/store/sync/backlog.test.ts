import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { Git } from "../../../src/store/git.js";
import { type Clone, syncAll, twoClones } from "../../support/clone.js";
import { commitByHand, eventPaths } from "../../support/tamper.js";

async function shared() {
  const [a, b, remote] = twoClones();
  const id = await a.create("bug", "Login loops");
  await syncAll(a, b);
  return { a, b, remote, id };
}

/** Asks twice, so that both a fresh count and a remembered one are compared with git's. */
async function expectBacklog(clone: Clone, unpushed: number, unpulled: number) {
  const [ours, theirs] = [eventPaths(clone), eventPaths(clone, "origin/tickets")];
  const only = (these: string[], those: string[]) => these.filter((path) => !those.includes(path)).length;
  expect([only(ours, theirs), only(theirs, ours)]).toEqual([unpushed, unpulled]);
  for (const _ of [1, 2]) expect((await clone.json("status")).sync).toEqual({ shared: true, unpushed, unpulled });
}

test("status and prime start no git to count what this clone has written since its last sync", async () => {
  const { a, id } = await shared();
  await a.json("ticket", "tag", id, "red", "blue");
  await a.json("ticket", "comment", id, "Seen again");
  const spawn = vi.spyOn(Git.prototype, "spawn");
  expect((await a.json("status")).sync.unpushed).toBe(3);
  await a.json("prime");
  expect(spawn.mock.calls).toEqual([]);
  spawn.mockRestore();
});

test("the counts are git's after writes, syncs, plain fetches, merges and pushes, and rewinds", async () => {
  const { a, b, remote, id } = await shared();
  const comment = (clone: Clone) => clone.json("ticket", "comment", id, "Seen again");
  const steps: [step: () => unknown, unpushed: number, unpulled: number][] = [
    [() => comment(a), 1, 0],
    [() => comment(b).then(() => b.json("sync")), 1, 0],
    [() => a.git("fetch"), 1, 1],
    [() => comment(a), 2, 1],
    [() => a.json("sync", "--import"), 2, 0],
    [() => comment(a), 3, 0],
    [() => a.git("push", "origin", "tickets"), 0, 0],
    [() => comment(a), 1, 0],
    [() => a.json("claim", id), 0, 0],
    [() => remote.git("update-ref", "refs/heads/tickets", "tickets~2") + a.git("fetch"), 2, 0],
    [() => comment(a), 3, 0],
    [() => a.git("update-ref", "refs/heads/tickets", "tickets~1"), 2, 0],
    [() => comment(b).then(() => b.json("sync").then(() => a.git("fetch"))), 2, 1],
    [() => a.git("switch", "tickets") + a.git("merge", "--no-edit", "origin/tickets"), 2, 0],
    [() => comment(a), 3, 0],
    [() => a.json("sync"), 0, 0],
  ];
  for (const [step, unpushed, unpulled] of steps) {
    await step();
    await expectBacklog(a, unpushed, unpulled);
  }
});

test("an event that the remote already has is not counted as one to push", async () => {
  const { a, b, id } = await shared();
  a.frozenAt = b.frozenAt = new Date();
  const same = ["ticket", "comment", id, "The same bytes", "--actor", "tester"];
  await b.json(...same);
  await b.json("sync");
  a.git("fetch");
  await expectBacklog(a, 0, 1);
  await a.json(...same);
  await expectBacklog(a, 0, 0);
});

test("an event that is written over its own damaged file is counted once", async () => {
  const { a, id } = await shared();
  a.frozenAt = new Date();
  await a.json("ticket", "comment", id, "The same bytes");
  commitByHand(a, { [eventPaths(a)[1] ?? ""]: "{}" });
  await expectBacklog(a, 1, 0);
  await a.json("ticket", "comment", id, "The same bytes");
  await expectBacklog(a, 1, 0);
});

test("where the counts cannot be kept, writes succeed and git counts", async () => {
  const { a, id } = await shared();
  const folder = join(a.dir, ".git/keelson/backlog");
  rmSync(folder, { recursive: true, force: true });
  writeFileSync(folder, "In the way");
  await a.json("ticket", "comment", id, "Seen again");
  await expectBacklog(a, 1, 0);
});

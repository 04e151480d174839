import { expect, test } from "vitest";
import { cloneOf } from "../../../src/launcher/git/clone.js";
import { GitTransport } from "../../../src/launcher/queue/git-transport.js";
import type { QueuedJob } from "../../../src/launcher/queue/messages.js";
import { workRef } from "../../../src/tracker/launches/launches.js";
import { type Clone, twoClones } from "../../support/clone.js";

const key = { ticket: "aaaaaaaaaa", attempt: "bbbbbbbbbb" };

async function courierOf(clone: Clone) {
  const session = await clone.session();
  return GitTransport.open(session, await cloneOf(session));
}

async function route() {
  const [launcher, worker, remote] = twoClones();
  const base = launcher.commit({ "unpushed.txt": "1" }).git("rev-parse", "HEAD");
  const prompt = "Two lines,\na \0 and a 🚢";
  const job = { ...key, name: "app:01-01", number: 1, actor: "remote-b", base, prompt, timeoutMs: 1, stallMs: 1 };
  const [out, back] = [await courierOf(launcher), await courierOf(worker)];
  const carry = async (changes = {}) =>
    back.receiveJob({ version: 1, ...key, commit: await out.sendJob({ ...job, ...changes } as QueuedJob) });
  const work = (message: string, ...parents: string[]) =>
    worker.git("commit-tree", "-m", message, ...parents.flatMap((parent) => ["-p", parent]), "HEAD^{tree}");
  return { launcher, worker, remote, job, out, back, carry, work };
}

test("a job reaches a worker with its base, its work comes back, and no ref is left", async () => {
  const { launcher, worker, remote, job, out, back, carry, work } = await route();
  expect(await carry()).toEqual(job);
  expect(worker.git("show", `${job.base}:unpushed.txt`)).toBe("1");

  const [accepted, late] = [work("Accepted", job.base), work("Late", job.base)];
  for (const commit of [accepted, late]) await back.sendWork(key, commit);
  expect(await out.attemptsOnRemote()).toEqual([key]);
  expect(await out.receiveWork(key, accepted, job.base)).toBe(true);
  await out.clear([key]);

  expect(launcher.git("for-each-ref", "--format=%(refname) %(subject)", "refs/tiller").split("\n")).toEqual([
    `${workRef(key)} Accepted`,
    `${workRef(key)}-${late} Late`,
  ]);
  expect(remote.git("for-each-ref", "--format=%(refname)")).toBe("refs/heads/main");
});

test("work is not taken unless it was pushed for the attempt and builds on its base", async () => {
  const { job, out, back, carry, work } = await route();
  await carry();
  expect(await out.receiveWork(key, job.base, job.base)).toBe(false);
  const unrelated = work("From nowhere");
  await back.sendWork(key, unrelated);
  expect(await out.receiveWork(key, unrelated, job.base)).toBe(false);
});

test("findings count only on top of the very request that they answer", async () => {
  const { job, out, back } = await route();
  const asked = { terms: "0".repeat(64), plans: [null] };
  const request = async (changes = {}) =>
    ({ version: 1, ...key, commit: await out.sendCheck(key, { ...asked, ...changes }, job.base) }) as const;
  const [first, second] = [await request(), await request({ plans: [] })];
  expect(await back.receiveCheck(first)).toEqual({ ...asked, commit: job.base });
  await expect(back.receiveCheck(await request({ gates: ["make"] }))).rejects.toThrow("a key that this version");

  const findings = { worker: "one", results: {}, setupMs: 0, checksMs: 1 };
  const sent = await back.sendFindings(first, findings);

  expect(await out.receiveFindings(first, sent)).toMatchObject({ value: findings });
  expect(await out.receiveFindings(second, sent)).toEqual({ problem: "it answers another request" });
});

test("a job is refused if any part of it is not what a launcher sends", async () => {
  const { carry } = await route();
  const cases = [
    [{ checks: ["make"] }, "a key that this version does not know"],
    [{ resume: { session: "--help" } }, "a key that this version does not know"],
    [{ plan: { path: "../01-01-PLAN.md", hash: "0".repeat(64) } }, "its plan.path is not valid"],
    [{ carry: "1".repeat(40) }, "a commit that did not come with it"],
    [{ timeoutMs: -1 }, "its timeoutMs is not valid"],
  ] as const;
  for (const [changes, problem] of cases) await expect(carry(changes)).rejects.toThrow(problem);
});

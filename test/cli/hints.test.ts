import { expect, test } from "vitest";
import { Clone, newClone } from "../support/clone.js";
import { wordsOf } from "../support/command-lines.js";
import { planFiles } from "../support/plans.js";
import { Repository } from "../support/repository.js";

const follow = (clone: Clone, hint: string) => clone.json(...wordsOf(hint).slice(1));

test("closing a ticket that was started is refused, and two hints finish it", async () => {
  const clone = newClone();
  const id = await clone.create("bug", "Login loops");
  await clone.json("start", id);
  const { agent_hint } = await follow(clone, (await clone.failure("ticket", "close", id)).hint);
  expect((await follow(clone, agent_hint)).ticket.status).toBe("closed");
});

test("looking at a claimed ticket leads its holder to finish it, and anyone else to other work", async () => {
  const clone = newClone();
  const [held, free] = [await clone.create("bug", "Held"), await clone.create("task", "Free")];
  await clone.json("claim", held, "--actor", "agent-1");
  const next = async (...argv: string[]) => (await follow(clone, (await clone.json(...argv)).agent_hint)).agent_hint;
  expect(await next("show", held, "--actor", "agent-1")).toBe(`tiller ticket close ${held} --actor agent-1`);
  expect(await next("show", held)).toBe(`tiller claim ${free}`);
  expect(await next("ticket", "comment", held, "Me too")).toBe(`tiller claim ${free}`);
});

test("status leaves a failed run to the agent that holds it, until the lease ends", async () => {
  const clone = newClone(planFiles({ "01-01": {}, "01-02": {} }));
  await clone.json("init");
  await clone.json("start", "01-01", "--actor", "agent-1");
  await clone.json("verify", "--fail", "--actor", "agent-1");
  expect((await clone.json("status")).agent_hint).toBe("tiller activate app:01-02");
  clone.skewMs = 31 * 60_000;
  expect((await clone.json("status")).agent_hint).toBe("tiller fix app:01-01");
  const { id } = (await clone.json("fix", "01-01")).ticket;
  expect((await clone.json("status")).agent_hint).toBe(`tiller claim ${id}`);
});

test("a phase whose only plan was abandoned leads to its plans, since it cannot be closed", async () => {
  const clone = newClone(planFiles({ "01-01": {} }));
  await clone.json("init");
  await clone.json("abandon", "01-01");
  const { tickets } = await follow(clone, (await clone.json("show", "app:01")).agent_hint);
  expect(tickets).toMatchObject([{ ref: "app:01-01" }]);
});

test("a ticket is not restored into a cycle, and the hint makes room for it", async () => {
  const clone = newClone();
  const first = await clone.create("task", "First");
  const middle = await clone.create("task", "Middle", "--depends-on", first);
  const last = await clone.create("task", "Last", "--depends-on", middle);
  await clone.json("ticket", "delete", middle);
  await clone.json("ticket", "link", first, last, "depends_on");
  const refusal = await clone.failure("ticket", "restore", middle);
  expect(refusal).toMatchObject({ exitCode: 1, code: "cycle" });
  await follow(clone, refusal.hint);
  await clone.json("ticket", "restore", middle);
  expect((await clone.json("doctor")).ok).toBe(true);
});

test("the log of a spec can be asked for by its folder's name, and its hint works", async () => {
  const clone = newClone();
  await clone.ahoy("draft", "dark-mode");
  const log = await clone.json("log", "0001-dark-mode");
  expect(log.entries).toMatchObject([{ type: "spec.drafted" }]);
  await follow(clone, log.agent_hint);
});

test("a hint for git acts in the folder that -C named", async () => {
  const outside = new Clone(new Repository()).write({ "app/notes.txt": "" });
  expect((await outside.failure("-C", "app", "status")).hint).toBe("git -C app init");
});

test("mistakes that come from other trackers' habits are told what was meant", async () => {
  const clone = newClone();
  const gate = await clone.create("task", "First");
  const blocked = await clone.create("task", "Second", "--depends-on", gate);
  expect(await clone.failure("close", gate)).toMatchObject({ exitCode: 2, hint: "tiller ticket close --help" });
  expect((await clone.failure("ticket", "create", "Login loops")).message).toContain("ticket create <type> <title>");
  expect((await clone.failure("init")).message).toContain("tickets work without it");
  expect((await clone.json("list")).agent_hint).toBe("tiller ticket list");
  expect((await clone.failure("start", blocked)).message).toBe(
    `${blocked} cannot start yet. It waits for ${gate}, which is open.`,
  );
});

import { expect, test } from "vitest";
import { draft } from "../../../src/events/event.js";
import { derivedId } from "../../../src/events/ids.js";
import { claimTicket } from "../../../src/tracker/claims/claim.js";
import { write } from "../../../src/tracker/write.js";
import { newClone, syncAll, twoClones } from "../../support/clone.js";
import { launchpad, signal, WRITE, waitFor } from "../../support/launch.js";

test("status leads with the one best next action, as the work moves on", async () => {
  const [clone, other] = twoClones();
  const next = async () => (await clone.json("status")).next.command;
  expect(await next()).toMatch(/^tiller ticket create/);
  const [later, urgent] = [await clone.create("task", "Later"), await clone.create("bug", "Urgent", "-p", "0")];
  expect(await next()).toBe(`tiller claim ${urgent}`);

  await clone.json("start", later, "--actor", "agent-2");
  await clone.json("checkpoint", later, "Which database?", "--actor", "agent-2");
  expect(await next()).toMatch(`tiller resolve ${later}`);
  await clone.json("claim", urgent);
  expect(await next()).toBe(`tiller ticket close ${urgent}`);

  await clone.json("abandon", later);
  await syncAll(clone, other);
  await clone.json("ticket", "close", urgent);
  expect(await clone.json("status")).toMatchObject({
    next: { command: "tiller sync" },
    sync: { unpushed: 2 },
    counts: { closed: 2 },
  });
});

test("prime tells what I hold and what is next, and stays small however much there is", async () => {
  const clone = newClone();
  const session = await clone.session();
  const tickets = Array.from({ length: 300 }, (_, number) => ({ id: derivedId("test", String(number)) }));
  const drafts = tickets.flatMap((ticket, number) => [
    draft("ticket.created", ticket, { type: "task", title: "🚀".repeat(1000) }),
    ...(number >= 200 ? [draft("run.transitioned", ticket, { trigger: "import", state: "active/checkpoint" })] : []),
  ]);
  await write(session, () => ({ drafts, result: undefined }));
  for (const { id } of tickets.slice(0, 4)) await claimTicket(session, id);

  const { stdout } = await clone.tiller("prime");
  for (const heading of ["You hold (4)", "Needs attention (100)", "Ready (196)", "How to work"])
    expect(stdout).toContain(heading);
  // A token is at least a byte, and plain English needs three bytes or more for one.
  const ascii = stdout.replace(/\P{ASCII}/gu, "").length;
  expect(ascii / 3 + (Buffer.byteLength(stdout) - ascii)).toBeLessThan(1500);
});

test("in a launch's worktree, prime sends the agent to its prompt and not to other work", async () => {
  const clone = newClone();
  await clone.create("task", "Other work");
  Object.assign(clone.env, { TILLER_ATTEMPT: "1", TILLER_REF: "app:01-02" });
  expect((await clone.tiller("prime")).stdout).toMatch(/^A launch started you for app:01-02\.[^\n]*\n$/);
});

test("what a launch is at work on is not mine to verify: status says to watch it", async () => {
  const pad = await launchpad({ "01-01": {} });
  const launching = pad.launch(`${signal("started")}; ${waitFor("go")}; ${WRITE}`);
  await pad.reached("started");
  const status = await pad.clone.json("status");
  expect(status).toMatchObject({ holding: { total: 0 }, launched: { total: 1 } });
  pad.put("go");
  expect((await pad.clone.json(...status.next.command.split(" ").slice(1))).event.kind).toBe("landed");
  await launching;
});

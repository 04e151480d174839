import { test } from "vitest";
import { result, WRITE } from "../support/launch.js";
import { paidAgent, servicePad } from "../support/service.js";

test("tagged tickets land by priority, each top ticket on its own target, and no other starts", async (context) => {
  const { expect } = context;
  const pad = servicePad(context);
  const { clone } = pad;
  const low = await pad.tagged("Low", "--priority", "3");
  const untagged = await clone.create("task", "Untagged", "--priority", "0");
  const epic = await clone.create("epic", "Tagged", "--tags", "auto");
  const child = await clone.create("task", "Child", "--parent", epic, "--priority", "1");
  const other = await clone.create("epic", "Untagged");
  const chosen = await pad.tagged("Chosen", "--parent", other, "--priority", "2");
  const sibling = await clone.create("task", "Sibling", "--parent", other, "--priority", "0");

  expect(await pad.once(WRITE, "--jobs", "1")).toMatchObject({ exitCode: 0, service: { landed: 3, waiting: [] } });
  expect(pad.starts()).toEqual([child, chosen, low]);
  expect([epic, other, low].map((top) => pad.landings(`tiller/${top}`))).toEqual([[child], [chosen], [low]]);
  expect((await clone.show(epic)).status).toBe("closed");
  for (const id of [untagged, sibling, other]) expect((await clone.show(id)).status).toBe("open");
  pad.expectTidy();

  const tip = clone.git("rev-parse", "tickets");
  expect(await pad.once()).toMatchObject({ exitCode: 0, service: { landed: 0 } });
  expect(clone.git("rev-parse", "tickets")).toBe(tip);
});

test("a service is refused before it starts without an agent, or with a paid one and no budget", async (context) => {
  const { expect } = context;
  const pad = servicePad(context);
  const refusal = (config: string, ...flags: string[]) => {
    pad.configure(config);
    return pad.clone.failure("serve", "--once", ...flags);
  };
  await pad.tagged("Work");
  const noBudget = { exitCode: 2, code: "no_budget" };

  expect(await refusal("")).toMatchObject({ exitCode: 2, code: "no_agent" });
  expect(await refusal(paidAgent(1))).toMatchObject({ ...noBudget, hint: expect.stringContaining("--budget 20") });
  expect(await refusal(paidAgent(1), "--detach")).toMatchObject(noBudget);
  const free = '[agents.free]\ncommand = "true"\nescalate = ["paid"]';
  expect(await refusal(`${paidAgent(1)}${free}`, "--agent", "free")).toMatchObject(noBudget);
  expect(await refusal(`reviewer = "paid"\n${paidAgent(1)}`, "--agent-cmd", "true")).toMatchObject(noBudget);
  expect(await refusal(paidAgent(1).replace('"claude"', '"codex"'), "--budget", "5")).toMatchObject({
    ...noBudget,
    hint: expect.stringContaining("tokens ="),
  });
  expect(await refusal(paidAgent(1), "--budget", "lots")).toMatchObject({ exitCode: 2 });
  expect(await refusal(`${paidAgent(1)}[serve]\nbudget = 5\nper = "often"`)).toMatchObject({ exitCode: 2 });
  expect(await refusal("", "nothing", "--agent-cmd", "true")).toMatchObject({ exitCode: 2 });
  expect(pad.starts()).toEqual([]);
});

test("follow-ups become linked tickets, once, ten at most, and wait for a person's tag", async (context) => {
  const { expect } = context;
  const pad = servicePad(context, `gates = ["test ! -e bad"]`);
  const { clone } = pad;
  const id = await pad.tagged("Work");
  const first = [{ title: "Add docs", description: "Of the flag", type: "bug" }, "add docs.", 7, { title: " " }];
  const second = ["Add docs", ...Array.from({ length: 11 }, (_, index) => `More ${index}`)];
  const agent = `${WRITE}; if [ "$TILLER_ATTEMPT" = 1 ]; then touch bad; ${result({ outcome: "completed", follow_ups: first })}
    else rm bad; ${result({ outcome: "completed", follow_ups: second })}; fi`;
  const served = await pad.once(agent);
  expect(served).toMatchObject({ exitCode: 0, service: { landed: 1 } });

  const { follow_ups: filed, runs } = await clone.json("launch", id, "--agent-cmd", "false");
  expect(filed).toHaveLength(10);
  expect(served.service.follow_ups).toEqual(filed);
  expect(served.stderr).toContain(`Left for later by ${id}: ${filed[0].id}`);
  expect(runs[0].warnings).toContain("2 follow-ups beyond the limit of ten got no ticket.");
  expect(pad.starts()).toEqual([id, id]);
  expect(pad.read(`prompt-${id}-2`)).toContain("Add docs");
  const docs = filed.find(({ title }: { title: string }) => title === "Add docs").id;
  const ticket = await clone.show(docs);
  expect(ticket).toMatchObject({ type: "bug", description: "Of the flag", parent: null, tags: [] });
  expect(JSON.stringify(ticket.links)).toMatch(new RegExp(`discovered_from.*${id}`));

  await clone.json("ticket", "tag", docs, "auto");
  expect(await pad.once()).toMatchObject({ service: { landed: 1 } });
  expect(pad.starts()).toEqual([id, id, docs]);
});

test("a stronger agent takes over after each failure of the work, and not after a question", async (context) => {
  const { expect } = context;
  const agent = (name: string, rest: string) =>
    `[agents.${name}]\ncommand = '''echo ${name} >> "$DESK/starts"; ${rest}'''\n`;
  const asks = `[ "$TILLER_ATTEMPT" = 1 ] && ${result({ outcome: "stuck", summary: "Which?" })}`;
  const agents = `${agent("small", asks)}escalate = ["middle", "large"]\n${agent("middle", "touch bad")}${agent("large", "rm bad; touch good")}`;
  const pad = servicePad(context, `gates = ["test ! -e bad"]\nagent = "small"\n${agents}`);
  const id = await pad.tagged("Hard");
  expect(await pad.once(null)).toMatchObject({ exitCode: 3, service: { stuck: 1 } });
  await pad.clone.json("resolve", id, "That one");

  expect(await pad.once(null)).toMatchObject({ exitCode: 0, service: { landed: 1 } });
  expect(pad.starts()).toEqual(["small", "small", "middle", "large"]);
});

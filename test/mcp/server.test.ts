import { spawnSync } from "node:child_process";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { expect, onTestFinished, test } from "vitest";
import { ANSWER_BYTES } from "../../src/mcp/bounded-json.js";
import { newClone, TILLER } from "../support/clone.js";
import { launchpad, result } from "../support/launch.js";
import { planFiles } from "../support/plans.js";
import { Repository } from "../support/repository.js";

/** The official client, talking to the built server. */
async function connect({ dir, env }: Repository, actor = "agent-1") {
  const client = new Client({ name: "tester", version: "1" });
  const args = [TILLER, "mcp", "--actor", actor];
  await client.connect(new StdioClientTransport({ command: process.execPath, args, cwd: dir, env }));
  onTestFinished(() => client.close());

  async function text(name: string, input: Record<string, unknown> = {}) {
    const { content, isError } = await client.callTool({ name, arguments: input });
    return { text: (content as [{ text: string }])[0].text, isError };
  }
  async function call(name: string, input: Record<string, unknown> = {}) {
    const result = await text(name, input);
    const answer = JSON.parse(result.text);
    expect(result.isError).toBe("error" in answer);
    return answer;
  }
  return { client, call, text };
}

test("the list of tools is under 12 KB, and none approves, forces or launches", async () => {
  const { client } = await connect(newClone());
  const listing = JSON.stringify(await client.listTools());
  expect(Buffer.byteLength(listing)).toBeLessThan(12_000);
  expect(listing).toContain('"create_ticket"');
  expect(listing).not.toMatch(/"(approve|force|launch)"/);
});

test("a client creates, claims and closes a ticket, and the command line sees it", async () => {
  const clone = newClone();
  const { call } = await connect(clone);
  const { id } = (await call("create_ticket", { type: "bug", title: "Login loops", description: "Since May" })).ticket;
  const next = (await call("create_ticket", { type: "task", title: "Announce it", depends_on: [id] })).ticket;
  expect(await call("ready")).toMatchObject({ total: 1, tickets: [{ id }] });

  expect((await call("claim")).ticket).toMatchObject({ id, description: "Since May", claim: { actor: "agent-1" } });
  expect((await call("prime")).text).toContain("You hold (1)");
  await call("comment_ticket", { ref: id, text: "An expired cookie" });
  expect(await call("tell", { ref: next.id, text: "Mention the cookie" })).toMatchObject({ delivery: "next_attempt" });
  expect(await call("close_ticket", { ref: id, reason: "Fixed" })).toMatchObject({ unblocked: [{ id: next.id }] });
  expect(await clone.show(id)).toMatchObject({ status: "closed", claim: null, comments: [{ actor: "agent-1" }] });
});

test("a client edits, links, blocks, finds, renews and releases tickets made after it connected", async () => {
  const clone = newClone();
  const { call } = await connect(clone);
  await call("ready");
  const [a, b] = [await clone.create("task", "Parser"), await clone.create("task", "Printer")];

  await call("edit_ticket", { ref: a, title: "Tolerant parser", priority: 0 });
  await call("link_tickets", { ref: a, relation: "blocks", other: b });
  await call("transition_ticket", { ref: b, status: "blocked" });
  expect((await call("show", { ref: b })).ticket).toMatchObject({ status: "blocked", blocked_by: [a] });
  expect((await call("search_tickets", { words: "tolerant" })).tickets).toMatchObject([{ id: a, priority: 0 }]);
  expect(await call("list_tickets", { limit: 1 })).toMatchObject({ total: 2, next_offset: 1 });

  const first = (await call("claim", { ref: a })).ticket.claim.expires;
  expect((await call("claim", { ref: a, renew: true, ttl: "2h" })).ticket.claim.expires > first).toBe(true);
  expect((await call("release", { ref: a })).ticket.claim).toBeNull();
});

test("a client takes a plan through a pause, a failed check and its fix, to complete", async () => {
  const clone = newClone(planFiles({ "01-01": { checks: ["cat built.txt"] } }));
  await clone.json("init");
  const { call } = await connect(clone);
  const advance = (trigger: string, note?: string) => call("advance", { ref: "01-01", trigger, note });

  expect((await call("show", { ref: "01-01" })).agent_hint).toBe("tiller activate app:01-01");
  expect((await advance("activate", "A note that would be lost")).error.code).toBe("usage");
  await advance("activate");
  expect((await advance("checkpoint", "Which colour?")).agent_hint).toBe("tiller ready");
  await advance("resolve", "Blue");
  await advance("pause", "Half way");
  expect((await advance("resume")).handoff).toBe("Half way");
  expect((await call("verify", { ref: "01-01", verdict: "pass" })).error.message).toContain("built.txt");
  expect(await advance("complete")).toHaveProperty("error");
  expect((await advance("fix")).checks).toMatchObject([{ status: "failed" }]);

  clone.commit({ "built.txt": "" });
  expect((await call("verify", { ref: "01-01", verdict: "pass" })).checks).toMatchObject([{ status: "passed" }]);
  expect((await advance("complete")).ticket.run.state).toBe("complete");
});

test("approval that the config comes to require holds for a server that is already running", async () => {
  const clone = newClone(planFiles({ "01-01": {} }));
  const { call } = await connect(clone);
  await call("ready");
  clone.write({ ".tiller/tiller.toml": "require_approval = true" });
  expect((await call("advance", { ref: "01-01", trigger: "start" })).error.code).toBe("approval_needed");
});

test("claims that arrive together, at two servers, never get the same ticket", async () => {
  const clone = newClone();
  const ids = [await clone.create("task", "A"), await clone.create("task", "B"), await clone.create("task", "C")];
  const servers = [await connect(clone, "agent-1"), await connect(clone, "agent-2")];
  const answers = await Promise.all([...servers, ...servers].map(({ call }) => call("claim")));
  expect(answers.map(({ ticket }) => ticket?.id).sort()).toEqual([...ids.sort(), undefined]);
});

test("a refusal or bad input is an error that names its cause, and the server carries on", async () => {
  const clone = newClone();
  const id = await clone.create("task", "Taken");
  await clone.json("claim", id);
  const { call } = await connect(clone);

  expect(await call("claim", { ref: id })).toMatchObject({
    error: { code: "claimed" },
    agent_hint: "tiller ready --claim",
  });
  expect((await call("edit_ticket", { ref: id, titel: "x" })).error).toEqual({
    code: "usage",
    message: expect.stringContaining("titel"),
    hint: expect.stringContaining("title"),
  });
  expect((await call("list_tickets", { limit: 5000 })).error.message).toMatch(/^limit: .*50/);
  expect((await call("create_ticket", { type: "feature", title: "x" })).error.message).toMatch(/^type: .*"story"/);
  expect((await call("close", { ref: id })).agent_hint).toContain("close_ticket");
  expect((await call("list_tickets")).total).toBe(1);
});

test("outside a repository every call says so", async () => {
  const { call } = await connect(new Repository());
  expect((await call("ready")).error.message).toMatch(/git repository/);
});

test("a huge ticket gives a bounded answer that says what it left out", async () => {
  const { call, text } = await connect(newClone());
  const { id } = (await call("create_ticket", { type: "task", title: "Huge", description: "字".repeat(300_000) }))
    .ticket;
  const shown = (await text("show", { ref: id })).text;
  expect(Buffer.byteLength(shown)).toBeLessThanOrEqual(ANSWER_BYTES);
  expect(JSON.parse(shown)).toMatchObject({
    ticket: { id },
    truncated: true,
    left_out: ["the rest of the description"],
  });
});

test("a write that was asked for just before the client hung up is finished and answered", async () => {
  const clone = newClone();
  const params = { name: "create_ticket", arguments: { type: "task", title: "Last words" } };
  const input = `not json\n${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params })}\n`;
  const { status, stdout } = spawnSync(process.execPath, [TILLER, "mcp"], { cwd: clone.dir, env: clone.env, input });

  expect(status).toBe(0);
  expect(JSON.parse(stdout.toString())).toMatchObject({ id: 1, result: { isError: false } });
  expect((await clone.json("ticket", "list")).tickets).toMatchObject([{ title: "Last words" }]);
});

test("no hint tells an agent to close a ticket that another holds", async () => {
  const clone = newClone();
  const id = await clone.create("task", "Taken");
  await clone.json("claim", id);
  const { call } = await connect(clone);
  expect((await call("show", { ref: id })).agent_hint).toBe("tiller status");
  expect((await call("comment_ticket", { ref: id, text: "Any news?" })).agent_hint).toBe("tiller status");
});

test("a config that was broken at the start can be corrected while the server runs", async () => {
  const clone = newClone({ ".tiller/tiller.toml": "require_aproval = true" });
  const { call } = await connect(clone);
  expect((await call("ready")).error.code).toBe("bad_config");
  clone.write({ ".tiller/tiller.toml": "" });
  expect(await call("ready")).toMatchObject({ total: 0 });
});

test("once a launched agent's question is answered, the hints relaunch with the same flags", async () => {
  const pad = await launchpad({ "01-01": {} });
  const { resume } = await pad.launch(result({ outcome: "stuck", summary: "Which?" }), "--jobs", "3");
  const { call } = await connect(pad.clone);
  expect((await call("show", { ref: "01-01" })).agent_hint).toBe("tiller resolve app:01-01 --help");
  expect((await call("advance", { ref: "01-01", trigger: "resolve", note: "This one" })).agent_hint).toBe(resume);
  for (const [name, input] of [
    ["show", { ref: "01-01" }],
    ["prime", {}],
  ] as const) {
    expect({ name, hint: (await call(name, input)).agent_hint }).toEqual({ name, hint: resume });
  }
});

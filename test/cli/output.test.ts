import { decode } from "@toon-format/toon";
import { describe, expect, test } from "vitest";
import { Clone, newClone } from "../support/clone.js";
import { Repository } from "../support/repository.js";

async function withOneTicket() {
  const clone = newClone({}, "output");
  clone.frozenAt = new Date("2026-01-01T09:30:00Z");
  return [clone, await clone.create("bug", "Login loops", "-p", "1", "-d", "Only with an old cookie.")] as const;
}

test("one answer comes in four forms", async () => {
  const [clone, id] = await withOneTicket();
  expect(await clone.tiller("ready")).toMatchInlineSnapshot(`
    {
      "exitCode": 0,
      "stderr": "",
      "stdout": "total: 1
    tickets[1]{id,ref,type,title,status,priority}:
      y678sptdj3,null,bug,Login loops,open,1
    agent_hint: tiller ready --claim
    ",
    }
  `);
  expect(await clone.tiller("show", id, "--pretty")).toMatchInlineSnapshot(`
    {
      "exitCode": 0,
      "stderr": "",
      "stdout": "Login loops
    y678sptdj3 · bug · P1 · open

    Created  2026-01-01 09:30 UTC by tester

    Description
      Only with an old cookie.

    Next: tiller claim y678sptdj3
    ",
    }
  `);
  expect((await clone.tiller("ready", "-q")).stdout).toBe(`${id}\n`);
  expect(await clone.json("ready")).toEqual(decode((await clone.tiller("ready")).stdout));
});

test("an error has a code, a cause and a next step, and reaches stdout only as JSON", async () => {
  const [clone] = await withOneTicket();
  expect(await clone.tiller("show", "nothing")).toMatchInlineSnapshot(`
    {
      "exitCode": 2,
      "stderr": "error:
      code: unknown_reference
      message: "No ticket, plan, phase or initiative is called \\"nothing\\"."
    agent_hint: tiller ticket list --all
    ",
      "stdout": "",
    }
  `);
  expect(await clone.tiller("show", "nothing", "--pretty")).toMatchInlineSnapshot(`
    {
      "exitCode": 2,
      "stderr": "Error: No ticket, plan, phase or initiative is called "nothing".
    Next: tiller ticket list --all
    ",
      "stdout": "",
    }
  `);
  expect(await clone.failure("show", "nothing")).toEqual({
    exitCode: 2,
    code: "unknown_reference",
    message: expect.stringContaining("nothing"),
    hint: "tiller ticket list --all",
  });
});

test("colour needs a terminal or FORCE_COLOR, and NO_COLOR wins", async () => {
  const [clone] = await withOneTicket();
  const coloured = async () => (await clone.tiller("ready", "--pretty")).stdout.includes("\x1b[");
  expect(await coloured()).toBe(false);
  clone.env.FORCE_COLOR = "1";
  expect(await coloured()).toBe(true);
  clone.env.NO_COLOR = "1";
  expect(await coloured()).toBe(false);
});

test.each([
  [["redy"], "ready", "tiller --help"],
  [["ticket"], "command", "tiller ticket --help"],
  [["ticket", "create", "task"], "arguments", "tiller ticket create --help"],
  [["ready", "--bogus"], "bogus", "tiller ready --help"],
  [["ready", "--limit", "many"], "whole number", "tiller ready --help"],
  [["ready", "--limit", "-1"], "whole number", "tiller ready --help"],
  [["ready", "--limit"], "limit", "tiller ready --help"],
  [["ticket", "list", "--tag", "a", "--tag", "b"], "more than once", "tiller ticket list --help"],
])("%j is bad usage", async (argv, cause, hint) => {
  const clone = new Clone(new Repository());
  expect(await clone.failure(...argv)).toMatchObject({ exitCode: 2, message: expect.stringContaining(cause), hint });
});

test("words that a parser might take for more than text stay text", async () => {
  const clone = newClone();
  for (const title of [
    "help",
    "12e3",
    "007",
    "true",
    '"quoted"',
    "- a point",
    "-5 degrees",
    "--not a flag",
    "a=b",
    "list",
  ]) {
    const { ticket } = await clone.json("ticket", "create", "task", title, "-d", title, `--assignee=${title}`);
    expect(ticket).toMatchObject({ title, description: title, assignee: title });
  }
  expect((await clone.json("ticket", "create", "task", "--", "--help")).ticket.title).toBe("--help");
});

test("free text can come from stdin or a file, however it was saved", async () => {
  const [clone, id] = await withOneTicket();
  clone.stdin = "Line one\r\nLine two\r\n";
  await clone.json("ticket", "comment", id, "-");
  clone.write({ "note.txt": Buffer.from("\ufeffLine one\nLine two\n", "utf16le") });
  const { ticket } = await clone.json("ticket", "comment", id, "--file", "note.txt");
  expect(ticket.comments.map(({ body }: { body: string }) => body)).toEqual([
    "Line one\nLine two",
    "Line one\nLine two",
  ]);
  expect(await clone.failure("ticket", "comment", id, "--file", "absent.txt")).toMatchObject({
    exitCode: 2,
    code: "no_file",
  });
});

describe("a new user's repository", () => {
  test("outside git, the error says to run git init", async () => {
    expect(await new Clone(new Repository()).failure("status")).toMatchObject({ exitCode: 2, hint: "git init" });
  });

  test("with no commit and no git identity, it just works", async () => {
    const clone = new Clone(new Repository());
    clone.git("init", "--quiet");
    clone.env.USER = "login-name";
    expect((await clone.json("status")).counts.total).toBe(0);
    expect((await clone.show(await clone.create("task", "First"))).created_by).toBe("login-name");
  });

  test("a tickets branch that is someone else's is never written to, and the way out works", async () => {
    const clone = newClone();
    clone.git("branch", "tickets");
    for (const argv of [
      ["ticket", "list"],
      ["ticket", "create", "task", "First"],
    ]) {
      expect(await clone.failure(...argv)).toMatchObject({
        code: "foreign_branch",
        hint: expect.stringMatching(/tiller import dso.*\[store\]/),
      });
    }
    clone.write({ ".tiller/tiller.toml": '[store]\nbranch = "keelson"\n' });
    await clone.create("task", "First");
    expect(clone.git("rev-parse", "tickets")).toBe(clone.git("rev-parse", "main"));
    expect(clone.git("log", "--format=%s", "keelson")).toContain("First");
  });

  test("the actor is --actor, else TILLER_ACTOR, else the git identity", async () => {
    const clone = newClone();
    await clone.create("task", "One");
    clone.env.TILLER_ACTOR = "from-env";
    await clone.create("task", "Two");
    await clone.create("task", "Three", "--actor", "from <flag>");
    expect(clone.git("log", "--format=%an", "tickets").split("\n")).toEqual(["from flag", "from-env", "tester"]);
  });
});

test("the built command answers the same with and without its code cache, and -C finds the repository", async () => {
  const [clone, id] = await withOneTicket();
  const elsewhere = new Clone(new Repository());
  for (let run = 0; run < 3; run++) {
    expect(await elsewhere.start(["-C", clone.dir, "ready", "-q"]).done).toEqual({
      exitCode: 0,
      stdout: `${id}\n`,
      stderr: "",
    });
  }
});

test("a hint acts in the same repository and as the same actor", async () => {
  const [clone, id] = await withOneTicket();
  const { agent_hint } = await new Clone(new Repository()).json("-C", clone.dir, "claim", id, "--actor", "agent one");
  expect(agent_hint).toBe(`tiller ticket close ${id} -C ${clone.dir} --actor 'agent one'`);
});

test("an error never echoes the password in an address", async () => {
  const { stdout, stderr } = await newClone().tiller("show", "redis://user:hunter2@127.0.0.1:1");
  expect(stdout + stderr).toContain("redis://127.0.0.1:1");
  expect(stdout + stderr).not.toContain("hunter2");
});

test("a table counts columns, so wide and combining characters neither wrap a line nor shift a cell", async () => {
  const clone = newClone();
  const first = await clone.create("task", "First");
  const widths = { 登录: 4, "👩‍👩‍👧🇳🇴": 4, "❤️!": 3, "e\u0301e\u0301": 2, Plain: 5 };
  for (const title of Object.keys(widths)) await clone.create("task", title, "--depends-on", first);
  const waves = (await clone.tiller("waves", "--pretty")).stdout;
  for (const [title, width] of Object.entries(widths)) expect(waves).toContain(`${title}${" ".repeat(7 - width)}waits`);

  const long = await clone.create("bug", "登".repeat(200));
  const start = `${long}  P2  bug  open  `;
  const kept = Math.floor((120 - start.length - 1) / 2);
  expect((await clone.tiller("ticket", "list", "--type", "bug", "--pretty")).stdout).toContain(
    `${start}${"登".repeat(kept)}…\n`,
  );
});

test("a list of deleted tickets says so in every form, and keeps their status", async () => {
  const [clone, id] = await withOneTicket();
  await clone.json("ticket", "delete", id);
  const list = ["ticket", "list", "--deleted"];
  expect((await clone.json(...list)).tickets).toMatchObject([{ id, status: "open", deleted: true }]);
  expect((await clone.tiller(...list)).stdout).toMatch(/,deleted}:\n.*,open,1,true\n/);
  expect((await clone.tiller(...list, "--pretty")).stdout).toContain("deleted  Login loops");
  expect(await clone.failure(...list, "--status", "closed")).toMatchObject({ exitCode: 2 });
});

test("waves, reasons and the log call an imported ticket by its old id", async () => {
  const dependencies = [{ issue_id: "bd-2", depends_on_id: "bd-1", type: "blocks" }];
  const issues = [
    { id: "bd-1", title: "First", status: "open" },
    { id: "bd-2", title: "Second", status: "open", dependencies },
  ];
  const clone = newClone({ "issues.jsonl": issues.map((issue) => JSON.stringify(issue)).join("\n") });
  await clone.json("import", "beads", "issues.jsonl");
  const said = async (...argv: string[]) => (await clone.tiller(...argv)).stdout;
  expect(await said("waves", "--pretty")).toMatch(/bd-2 +waiting +Second.*bd-1 → bd-2/s);
  expect(await said("waves")).toContain("critical_path[2]: bd-1,bd-2");
  for (const format of ["mermaid", "dot"]) expect(await said("waves", "--format", format)).toContain('"bd-2 Second"');
  expect(await said("log")).toContain("bd-2 imported");
  expect((await clone.show("bd-2")).blockers).toMatchObject([{ reason: "waits for bd-1, which is open" }]);
});

test("the pages of a ticket's dependencies run through both directions", async () => {
  const clone = newClone();
  const ids = [await clone.create("task", "Step")];
  for (const _ of [1, 2, 3, 4]) ids.push(await clone.create("task", "Step", "--depends-on", ids.at(-1) ?? ""));
  const deps = ["ticket", "deps", ids[2] ?? "", "--limit", "3"];
  expect(await clone.json(...deps)).toMatchObject({
    depends_on: [{ id: ids[1] }, { id: ids[0] }],
    blocks: [{ id: ids[3] }],
    blocks_total: 2,
    agent_hint: expect.stringContaining("--offset 3"),
  });
  expect(await clone.json(...deps, "--offset", "3")).toMatchObject({ depends_on: [], blocks: [{ id: ids[4] }] });
});

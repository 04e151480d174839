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

import { truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { draft } from "../../src/events/event.js";
import { derivedId } from "../../src/events/ids.js";
import { write } from "../../src/tracker/write.js";
import { type Clone, newClone } from "../support/clone.js";

const MIB = 1024 * 1024;
const nth = (n: number) => ({ id: derivedId("test", String(n)) });

async function store(clone: Clone, drafts: ReturnType<typeof draft>[]) {
  const session = await clone.session();
  await write(session, () => ({ drafts, result: null }));
  session.store.close();
}

test("each limit admits what is on it, and past it refuses by name and writes nothing", async () => {
  const clone = newClone();
  const chain = Array.from({ length: 64 }, (_, n) =>
    draft("ticket.created", nth(n), { type: "story", title: `Level ${n}`, parent: n === 0 ? null : nth(n - 1).id }),
  );
  await store(clone, chain);
  const id = await clone.create(
    "task",
    "⛵".repeat(500) + "🦀".repeat(500),
    "--parent",
    nth(63).id,
    "-d",
    "d".repeat(MIB),
  );
  await clone.json("ticket", "comment", id, "c".repeat(MIB));
  clone.write({ "plans/app/01-a/01-01-PLAN.md": "p".repeat(MIB + 1), "issues.jsonl": "" });
  truncateSync(join(clone.dir, "issues.jsonl"), 512 * MIB + 1);
  const tip = clone.git("rev-parse", "tickets");

  const refusals: [limit: string, argv: string[]][] = [
    ["1,000", ["ticket", "create", "task", "t".repeat(1001)]],
    ["1,000", ["ticket", "edit", id, "--title", "t".repeat(1001)]],
    ["1 MiB", ["ticket", "edit", id, "-d", "é".repeat(MIB / 2 + 1)]],
    ["1 MiB", ["ticket", "comment", id, "c".repeat(MIB + 1)]],
    ["1 MiB", ["init", "plans/app/01-a/01-01-PLAN.md"]],
    // Each of these takes six bytes in JSON.
    ["4 MiB", ["ticket", "comment", id, "\x01".repeat(MIB)]],
    ["512 MiB", ["import", "beads", "issues.jsonl"]],
    ["64", ["ticket", "create", "task", "Too deep", "--parent", id]],
  ];
  for (const [limit, argv] of refusals) {
    expect(await clone.failure(...argv)).toMatchObject({ exitCode: 2, message: expect.stringContaining(limit) });
  }
  expect(clone.git("rev-parse", "tickets")).toBe(tip);
});

test("with 5,000 tickets every default answer is under 10 KB and gives the true total", async () => {
  const clone = newClone();
  const [epic, gate] = [nth(0).id, nth(1).id];
  const drafts = Array.from({ length: 5000 }, (_, n) =>
    draft("ticket.created", nth(n), {
      type: n === 0 ? "epic" : "task",
      title: `Ticket ${n} has a title that is about as long as most real ones`,
      description: "Some words about the work. ".repeat(15),
      parent: n === 0 ? null : epic,
      links: n >= 3000 ? [{ relation: "depends_on", target: gate }] : [],
    }),
  );
  const runs = Array.from({ length: 1000 }, (_, n) =>
    draft("run.transitioned", nth(n + 2), { trigger: "propose", state: "proposed" }),
  );
  const comments = Array.from({ length: 300 }, () => draft("ticket.commented", nth(0), { body: "Words. ".repeat(40) }));
  await store(clone, [...drafts, ...runs, ...comments]);

  const totals: [argv: string[], total: RegExp][] = [
    [["ticket", "list"], /5,?000/],
    [["ticket", "list", "--parent", epic], /4,?999/],
    [["ticket", "search", "words"], /5,?000/],
    [["ticket", "deps", gate], /2,?000/],
    [["ready"], /1,?999/],
    [["list"], /1,?000/],
    [["status"], /5,?000|1,?999/],
    [["prime"], /1,?999/],
    [["show", epic], /4,?999/],
    [["show", gate], /Ticket 1 /],
    [["log"], /6,?300/],
    [["waves", epic], /4,?999/],
    [["doctor"], /total"?: ?0|Nothing is wrong/],
  ];
  for (const [argv, total] of totals) {
    // The epic's JSON has all its 300 comments: to a program, a part of them would look like lost writes.
    const json = argv[0] === "show" && argv[1] === epic ? [] : [["--json"]];
    for (const form of [[], ["--pretty"], ...json]) {
      const { exitCode, stdout } = await clone.tiller(...argv, ...form);
      const label = [...argv, ...form].join(" ");
      expect.soft(exitCode, label).toBe(0);
      expect.soft(Buffer.byteLength(stdout), label).toBeLessThan(10_000);
      expect.soft(stdout, label).toMatch(total);
    }
  }
  expect((await clone.show(epic)).comments).toHaveLength(300);
  const closed = await clone.tiller("ticket", "close", gate);
  expect(closed.stdout).toContain("unblocked_total: 2000");
  expect(Buffer.byteLength(closed.stdout)).toBeLessThan(10_000);
});

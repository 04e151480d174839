import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { jsonLines } from "../../interchange/reading.js";
import { SAMPLES } from "../../interchange/samples.js";
import { type Clone, newClone, syncAll, twoClones } from "../../support/clone.js";

async function exported(clone: Clone, format = "jsonl") {
  return (await clone.tiller("export", "--format", format)).stdout;
}

async function importedCopy(format: string, content: string) {
  const copy = newClone({ content });
  await copy.json("import", format, "content");
  return copy;
}

async function titled(clone: Clone) {
  const { tickets } = await clone.json("ticket", "list", "--all");
  const shown = await Promise.all(tickets.map(({ id }: { id: string }) => clone.show(id)));
  const titleOf = (id: string) => shown.find((ticket) => ticket.id === id)?.title;
  const views = shown.map((ticket) => ({
    ...ticket,
    parent: titleOf(ticket.parent),
    depends_on: ticket.depends_on.map(titleOf),
  }));
  return Object.fromEntries(views.map((ticket) => [ticket.title, ticket]));
}

const text = fc.oneof(
  fc.string({ unit: "grapheme", maxLength: 8 }),
  fc.constantFrom(" =1\r\n", '\uFEFF"\\', "\u2028\x1b"),
);
const step = fc.record({ kind: fc.nat(10), one: fc.nat(), other: fc.nat(), text });

test("export to jsonl and import into an empty repository gives the same tickets", async () => {
  const property = fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 10 }), async (steps) => {
    const clone = await importedCopy("beads", SAMPLES.beads);
    const ids = [(await clone.show("bd-2")).id, await clone.create("task", "Native")];
    for (const { kind, one, other, text } of steps) {
      const [a, b] = [ids[one % ids.length], ids[other % ids.length]];
      if (kind === 0) ids.push(await clone.create("bug", `T${text}`, "-d", `D${text}`, "--files", "src/**"));
      const commands = [
        ["ticket", "edit", a, "--title", `E${text}`, "--priority", String(other % 5)],
        ["ticket", "comment", a, `C${text}`],
        ["ticket", "link", a, b, one % 2 ? "depends_on" : "supersedes"],
        ["ticket", "edit", a, "--parent", b],
        ["ticket", "close", a, "--reason", `R${text}`],
        ["ticket", "tag", a, `t${text}`],
        ["ticket", "delete", a],
        ["claim", a],
        ["activate", a],
        ["abandon", a, "--reason", "Dropped"],
      ];
      // A step that a rule refuses is simply not part of the history.
      if (kind > 0) await clone.tiller(...(commands[kind - 1] ?? []));
    }
    const lines = await exported(clone);
    const copy = await importedCopy("jsonl", lines);
    expect(await exported(copy)).toBe(lines);
    expect(copy.git("rev-parse", "tickets^{tree}")).toBe(clone.git("rev-parse", "tickets^{tree}"));
  });
  await fc.assert(property, { numRuns: Number(process.env.FUZZ_RUNS ?? 8) });
});

test("a conflict survives the round trip, and a tracker's own export changes nothing in it", async () => {
  const [a, b] = twoClones();
  const id = await a.create("task", "Title");
  await syncAll(a, b);
  for (const clone of [a, b]) await clone.json("ticket", "edit", id, "--title", clone.dir);
  await syncAll(a, b);
  const lines = await exported(a);
  expect((await (await importedCopy("jsonl", lines)).show(id)).conflicts).toMatchObject([{ field: "title" }]);
  expect(await a.write({ lines }).json("import", "jsonl", "lines")).toMatchObject({ updated: 0, unchanged: 1 });
});

test("an exported line's fields may be edited, but not its events", async () => {
  const clone = newClone();
  const id = await clone.create("task", "Before");
  const line = await exported(clone);
  clone.write({ fields: line.replace("Before", "After"), both: line.replaceAll("Before", "After") });
  expect((await clone.failure("import", "jsonl", "both")).message).toMatch(/both line 1: the event .* was changed/);
  expect(await clone.json("import", "jsonl", "fields")).toMatchObject({ updated: 1 });
  expect(await clone.json("import", "jsonl", "fields")).toMatchObject({ unchanged: 1 });
  expect(await clone.show(id)).toMatchObject({ title: "After", conflicts: [] });
});

test("a title that looks like a formula stays text in the CSV, and comes back unchanged", async () => {
  const titles = ["=1+1", "+1", "@SUM(A1)", "'=quoted", "'plain", "a;=1+1", 'Café, "x"', "\t=1", " padded "];
  const clone = newClone();
  for (const title of titles) await clone.create("task", title, "--description=-1\n=2");
  const csv = await exported(clone, "csv");
  const cells: string[] = parse(csv, { bom: true }).flat();
  expect(cells.filter((cell) => /^\s*[=+\-@]/.test(cell))).toEqual([]);
  expect(csv).toContain(`"a;'=1+1"`);

  const back = await titled(await importedCopy("csv", csv));
  expect(Object.keys(back).sort()).toEqual(titles.sort());
  expect(back["=1+1"].description).toBe("-1\n=2");
});

test("beads, csv and markdown each come back with what they can hold", async () => {
  const clone = newClone();
  const epic = await clone.create("epic", "Shop <b>", "-d", "- [ ] not a task\n\nMore");
  const done = await clone.create("bug", "Cart", "--parent", epic, "-p", "0", "--tags", "web,q2");
  await clone.create("task", "Pay", "--parent", epic, "--depends-on", done, "--assignee", "agent-1");
  await clone.json("ticket", "comment", done, "Fixed");
  await clone.json("ticket", "close", done);
  await clone.json("ticket", "delete", await clone.create("task", "Gone"));

  const outline = {
    "Shop <b>": { type: "epic", description: "- [ ] not a task\n\nMore" },
    Cart: { status: "closed", parent: "Shop <b>" },
    Pay: { status: "open", parent: "Shop <b>" },
  };
  const fields = {
    Cart: { type: "bug", priority: 0, tags: ["q2", "web"] },
    Pay: { depends_on: ["Cart"], assignee: "agent-1" },
  };
  const holds = {
    markdown: [outline],
    csv: [outline, fields],
    beads: [outline, fields, { Cart: { comments: [{ body: "Fixed" }] } }],
  };
  for (const [format, expectations] of Object.entries(holds)) {
    const back = await titled(await importedCopy(format, await exported(clone, format)));
    expect(Object.keys(back)).toHaveLength(3);
    for (const expected of expectations) expect(back).toMatchObject(expected);
  }
});

test.each(["csv", "beads"])("a tracker's own %s export is not imported as a second copy", async (format) => {
  const clone = newClone();
  await clone.create("task", "Once");
  clone.write({ own: await exported(clone, format) });
  expect(await clone.failure("import", format, "own")).toMatchObject({ exitCode: 2, code: "own_export" });
  expect(await clone.json("import", format, "own", "--source", "copy")).toMatchObject({ imported: 1 });
});

test("a beads export keeps within what beads accepts, and says what it changed", async () => {
  const title = "設".repeat(200);
  const link = (relation: string) => ({ relation, target: "a-1" });
  const clone = await importedCopy(
    "jsonl",
    jsonLines(
      { id: "a-1", title, description: "Why", tags: ["t".repeat(300)], status: "closed", closed_at: "31.03.2024" },
      { id: "a-2", title: "B", links: [link("relates_to"), link("depends_on")], status: "closed", closed_at: "soon" },
      { id: "a-3", title: "C", comments: [{ body: "Hello" }], closed_at: "2024-01-01" },
    ),
  );
  const { stdout, stderr } = await clone.tiller("export", "--format", "beads");
  const [a, b, c] = stdout.split("\n", 3).map((line) => JSON.parse(line));
  expect(a).toMatchObject({
    title: `${"設".repeat(165)}…`,
    description: `${title}\n\nWhy`,
    labels: [`${"t".repeat(254)}…`],
    closed_at: "2024-03-31T00:00:00.000Z",
  });
  expect(b).toMatchObject({ closed_at: b.updated_at, dependencies: [{ depends_on_id: "a-1", type: "blocks" }] });
  expect(c).not.toHaveProperty("closed_at");
  expect(Object.keys(c.comments[0])).toEqual(["issue_id", "author", "text", "created_at"]);
  expect(stderr).toMatch(/Titles that were cut.*a-1.*Labels and names.*a-1.*a-2 related a-1/s);
});

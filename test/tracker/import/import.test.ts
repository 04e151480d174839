import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { jsonLines } from "../../interchange/reading.js";
import { SAMPLES } from "../../interchange/samples.js";
import { type Clone, newClone, syncAll, twoClones } from "../../support/clone.js";

const created_at = "2025-01-01T00:00:00Z";
const issue = (id: string, more: object = {}) => ({ id, title: `Issue ${id}`, priority: 2, created_at, ...more });
const blockedBy = (id: string) => [{ type: "blocks", depends_on_id: id }];

function importBeads(clone: Clone, issues: object[], ...flags: string[]) {
  return clone.write({ "issues.jsonl": jsonLines(...issues) }).json("import", "beads", "issues.jsonl", ...flags);
}

test.each(Object.entries(SAMPLES))(
  "two clones that import one %s file have one copy, and importing it again writes nothing",
  async (format, sample) => {
    const [a, b] = twoClones({ sample });
    const { imported } = await a.json("import", format, "sample");
    await b.json("import", format, "sample");
    expect(a.git("rev-list", "--count", "tickets")).toBe("1");
    await syncAll(a, b);

    const { tickets } = await b.json("ticket", "list", "--all");
    expect(tickets).toHaveLength(imported);
    for (const { id } of tickets) {
      const { conflicts, comments } = await b.show(id);
      expect(conflicts).toEqual([]);
      expect(comments.length).toBeLessThan(2);
    }
    const tip = b.git("rev-parse", "tickets");
    expect(await b.json("import", format, "sample")).toMatchObject({ imported: 0, updated: 0, unchanged: imported });
    expect(b.git("rev-parse", "tickets")).toBe(tip);
  },
);

test("a newer export changes what changed at the source, and keeps local edits to the rest", async () => {
  const clone = newClone();
  const first = { text: "First", author: "agent-1", created_at };
  const before = issue("bd-1", { labels: ["old", "kept"], dependencies: blockedBy("bd-2"), comments: [first] });
  await importBeads(clone, [before, issue("bd-2"), issue("bd-3")]);
  await clone.json("ticket", "edit", "bd-1", "--title", "Mine", "--priority", "0");
  await clone.json("ticket", "tag", "bd-1", "local");
  await clone.json("ticket", "close", "bd-2");

  const comments = [first, { ...first, text: "Second" }];
  const after = issue("bd-1", { priority: 4, labels: ["kept", "new"], comments, updated_at: "2025-02-01T00:00:00Z" });
  const result = await importBeads(clone, [
    after,
    issue("bd-2"),
    issue("bd-3", { status: "tombstone" }),
    issue("bd-4"),
  ]);

  expect(result).toMatchObject({ imported: 1, updated: 2, unchanged: 1, skipped: 0 });
  expect(await clone.show("bd-1")).toMatchObject({
    title: "Mine",
    priority: 4,
    tags: ["kept", "local", "new"],
    depends_on: [],
    comments: [{ body: "First", actor: "agent-1", at: "2025-01-01T00:00:00.000Z" }, { body: "Second" }],
    conflicts: [],
  });
  expect(await clone.show("bd-2")).toMatchObject({ status: "closed" });
  expect((await clone.json("ticket", "list", "--all")).total).toBe(3);
});

test("an older export does not undo a newer one", async () => {
  const clone = newClone();
  await importBeads(clone, [issue("bd-1", { status: "closed", updated_at: "2025-03-01T00:00:00Z" })]);
  const result = await importBeads(clone, [issue("bd-1", { updated_at: "2025-02-01T00:00:00Z" })]);
  expect(result).toMatchObject({ skipped: 1, warnings: [expect.stringMatching(/^Older.*bd-1/)] });
  expect(await clone.show("bd-1")).toMatchObject({ status: "closed" });
});

test("a partial export links to earlier tickets, and a sheet with fewer columns leaves the others", async () => {
  const clone = newClone({ "a.csv": "id,title,priority\n1,A,High", "b.csv": "id,title,depends on\n1,A,\n2,B,1" });
  clone.write({ "c.csv": "id,title,parent\n3,C,2" });
  for (const file of ["a.csv", "b.csv", "c.csv"]) await clone.json("import", "csv", file);
  expect(await clone.show("1")).toMatchObject({ priority: 1 });
  expect(await clone.show("3")).toMatchObject({ parent: (await clone.show("2")).id });
});

test("two sources that both have an issue 12 stay apart", async () => {
  const github = (title: string, createdAt: string) =>
    JSON.stringify([{ number: 12, title, state: "OPEN", createdAt }]);
  const clone = newClone({ web: github("Web", created_at), api: github("API", "2025-06-01T00:00:00Z") });
  await clone.json("import", "github", "web");
  expect(await clone.failure("import", "github", "api")).toMatchObject({ exitCode: 2, code: "other_source" });

  await clone.json("import", "github", "api", "--source", "acme/api");
  expect(await clone.failure("show", "12")).toMatchObject({ code: "ambiguous_reference" });
  expect(await clone.show("github:12")).toMatchObject({ title: "Web" });
  expect(await clone.show("acme/api:12")).toMatchObject({ title: "API" });
});

test("a dry run reports the same and writes nothing", async () => {
  const clone = newClone();
  const issues = [issue("bd-1", { dependencies: blockedBy("gone") }), issue("bd-2", { status: "tombstone" })];
  const { dry_run, agent_hint, ...rehearsal } = await importBeads(clone, issues, "--dry-run");
  expect([dry_run, agent_hint]).toEqual([true, "tiller import beads issues.jsonl"]);
  expect(clone.git("branch", "--list", "tickets")).toBe("");
  expect(rehearsal).toMatchObject({ imported: 1, skipped: 1 });
  expect(await importBeads(clone, issues)).toMatchObject(rehearsal);
});

test("a broken line stops everything, unless it may be skipped", async () => {
  const clone = newClone({ "issues.jsonl": `${jsonLines(issue("bd-1"))}{oops\n` });
  const failure = await clone.failure("import", "beads", ".");
  expect(failure).toMatchObject({ exitCode: 2, message: expect.stringContaining("issues.jsonl line 2") });
  expect(clone.git("branch", "--list", "tickets")).toBe("");
  expect(await clone.json("import", "beads", ".", "--skip-invalid")).toMatchObject({ imported: 1, skipped: 1 });
});

test("a missing file, a workbook and a file past the limit are refused by name", async () => {
  const clone = newClone().write({ "huge.csv": "", "book.xlsx": "PK\x03\x04" });
  truncateSync(join(clone.dir, "huge.csv"), 3 * 2 ** 30);
  expect((await clone.failure("import", "csv", "huge.csv")).message).toContain("the limit is 512 MiB");
  expect((await clone.failure("import", "csv", "book.xlsx")).message).toContain("workbook");
  expect((await clone.failure("import", "csv", "nope.csv")).message).toContain("no file nope.csv");
});

test("a piped task list keeps its order, and a later tick closes its ticket", async () => {
  const clone = newClone();
  clone.stdin = "- [ ] One\n- [ ] Two\n- [ ] Three\n- [ ] Four\n";
  await clone.json("import", "markdown", "-");
  clone.stdin = "- [ ] One\n- [x] Two\n- [ ] Three\n- [ ] Four\n";
  expect(await clone.json("import", "markdown", "-")).toMatchObject({ updated: 1, unchanged: 3 });
  expect((await clone.json("ready")).tickets).toMatchObject([{ title: "One" }, { title: "Three" }, { title: "Four" }]);
});

test("a path that leads out of the repository is not taken as a file scope", async () => {
  const clone = newClone({ "a.csv": 'id,title,files\n1,A,"src/*.{ts,js}, ../other"' });
  expect((await clone.json("import", "csv", "a.csv")).warnings).toEqual([expect.stringContaining("../other")]);
  await clone.json("export", "--output", "out.jsonl");
  expect(JSON.parse(readFileSync(join(clone.dir, "out.jsonl"), "utf8")).files).toEqual(["src/*.{ts,js}"]);
});

test("a partial GitHub export keeps the parent and the blocker that only the missing issues state", async () => {
  const clone = newClone();
  const issue = (number: number, title: string, body = "") => ({ number, title, body, state: "OPEN" });
  const importIssues = (...issues: object[]) =>
    clone.write({ gh: JSON.stringify(issues) }).json("import", "github", "gh");
  const [epic, work] = [issue(1, "Epic: Launch", "- [ ] #3"), issue(3, "Build")];
  await importIssues(epic, issue(2, "Design", "Blocks #3"), work);
  const { parent, depends_on } = await clone.show("3");
  expect([parent, ...depends_on]).toEqual([(await clone.show("1")).id, (await clone.show("2")).id]);

  expect(await importIssues(work)).toMatchObject({ updated: 0, unchanged: 1 });

  await importIssues({ ...epic, body: "" }, issue(2, "Design"), work);
  expect(await clone.show("3")).toMatchObject({ parent: null, depends_on: [] });
});

test("a ticket that is closed at the source while it runs here goes on, with a warning", async () => {
  const clone = newClone({ before: "id,title,status\nA-1,One,open\n", after: "id,title,status\nA-1,One,closed\n" });
  await clone.json("import", "csv", "before");
  await clone.json("start", "A-1");
  expect((await clone.json("import", "csv", "after")).warnings).toEqual([expect.stringMatching(/their run.*A-1/)]);
  expect((await clone.show("A-1")).status).toBe("in_progress");
});

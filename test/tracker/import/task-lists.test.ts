import { mkdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { derivedId } from "../../../src/events/ids.js";
import { contentKeys } from "../../../src/interchange/content-keys.js";
import { Findings } from "../../../src/interchange/findings.js";
import { importRecords } from "../../../src/tracker/import/import-records.js";
import { LIST_SAMPLES } from "../../interchange/list-samples.js";
import { type Clone, newClone } from "../../support/clone.js";

const EVERY_LIST = Object.fromEntries(Object.values(LIST_SAMPLES).map(({ path, text }) => [path, text]));
const TASKS = "specs/001-shed/tasks.md";

async function ready(clone: Clone) {
  return (await clone.json("ready")).tickets.map(({ title }: { title: string }) => title).sort();
}

test("auto finds every list in a repository, and each format's own import then has nothing to write", async () => {
  const clone = newClone({ ...EVERY_LIST, "specs/001-shed/plan.md": "", "docs/plans/notes-design.md": "# Notes\n" });
  expect(await clone.json("import", "auto", ".")).toMatchObject({ formats: Object.keys(LIST_SAMPLES), skipped: 1 });
  const tip = clone.git("rev-parse", "tickets");
  for (const [format, { path }] of Object.entries(LIST_SAMPLES)) {
    for (const from of [".", path, join(path, "..")]) {
      expect(await clone.json("import", format, from), `${format} ${from}`).toMatchObject({ imported: 0, updated: 0 });
    }
  }
  expect(clone.git("rev-parse", "tickets")).toBe(tip);
  expect((await clone.show("001-shed")).description).toContain("read `specs/001-shed/plan.md`");
});

test("importing again follows the list: reworded, ticked, gone and new tasks", async () => {
  const clone = newClone({
    [TASKS]: "- [ ] T001 Dig\n- [ ] T002 Pour\n- [ ] Sweep\n",
    "specs/002-barn/tasks.md": "- [x] T001 Plan\n",
  });
  expect(await clone.json("import", "spec-kit", "specs")).toMatchObject({ imported: 6, feature: "001-shed" });
  const { id } = await clone.show("001-shed:T002");

  clone.write({ [TASKS]: "- [x] T001 Dig\n- [ ] T002 Pour concrete\n" });
  const { warnings } = await clone.json("import", "spec-kit", "specs");
  expect(warnings).toEqual(["Tasks that have gone from their list, deleted (1): Sweep"]);
  expect(await clone.show(id)).toMatchObject({ title: "Pour concrete" });

  await clone.json("ticket", "close", id, "001-shed");
  clone.write({ [TASKS]: "- [x] T001 Dig\n- [x] T002 Pour concrete\n- [ ] T003 Cure\n" });
  await clone.json("import", "spec-kit", "specs");
  expect(await ready(clone)).toEqual(["Cure"]);
  expect(await clone.show("001-shed")).toMatchObject({ status: "open" });
});

test("an archived change keeps its tickets, and a new change with its name gets its own", async () => {
  const changes = "openspec/changes";
  const clone = newClone({ [`${changes}/fix/tasks.md`]: "- [ ] 1.1 Old\n" });
  await clone.json("import", "openspec", "openspec");
  const { id } = await clone.show("fix:1.1");
  mkdirSync(join(clone.dir, changes, "archive"));
  renameSync(join(clone.dir, changes, "fix"), join(clone.dir, changes, "archive/2026-01-05-fix"));
  await clone.write({ [`${changes}/fix/tasks.md`]: "- [ ] 1.1 New\n" }).json("import", "openspec", "openspec");
  expect(await clone.show(id)).toMatchObject({ title: "Old", status: "closed" });
  expect(await ready(clone)).toEqual(["New"]);
});

test("Backlog.md's links survive a change of prefix, and its config names the last status", async () => {
  const task = (id: string, ...keys: string[]) => `---\nid: ${id}\ntitle: Task ${id}\n${keys.join("\n")}\n---\n`;
  const clone = newClone({
    "backlog/config.yml": 'statuses: ["Offen", "Fertig"]\n',
    "backlog/tasks/1.md": task("BACK-1", "status: Fertig"),
    "backlog/tasks/2.md": task("BACK-2", "status: To Do", "dependencies: [task-001]"),
    "backlog/tasks/3.md": task("BACK-3", "status: To Do", "dependencies: [task-2]"),
    "backlog/archive/tasks/2.md": task("task-2", "status: To Do"),
    "backlog/tasks/readme.md": "No frontmatter.\n",
    "backlog/docs/doc.md": task("doc-1"),
  });
  expect(await clone.json("import", "backlog", "backlog")).toMatchObject({ imported: 4, skipped: 1 });
  expect(await ready(clone)).toEqual(["Task BACK-2"]);
});

test("one broken list stops the import of a folder, unless it may be skipped", async () => {
  const clone = newClone({ [TASKS]: "- [ ] T001 Dig\n", "specs/002-barn/tasks.md": "| T001 | In a table |\n" });
  expect((await clone.failure("import", "spec-kit", "specs")).message).toContain(
    "002-barn/tasks.md line 1: no line is a task",
  );
  expect(await clone.json("import", "spec-kit", "specs", "--skip-invalid")).toMatchObject({ imported: 2, skipped: 1 });
});

test("an importer that is given another format names the right command", async () => {
  const clone = newClone({ ...EVERY_LIST, "issues.jsonl": '{"id":"a","title":"t","issue_type":"bug"}\n' });
  for (const [given, from, right] of [
    ["markdown", TASKS, "spec-kit"],
    ["kiro", TASKS, "spec-kit"],
    ["spec-kit", ".kiro", "kiro"],
    ["gsd", "openspec", "openspec"],
    ["markdown", "backlog", "backlog"],
    ["jsonl", LIST_SAMPLES.ralph.path, "ralph"],
    ["csv", LIST_SAMPLES.taskmaster.path, "taskmaster"],
    ["ralph", "issues.jsonl", "beads"],
  ] as const) {
    expect(await clone.failure("import", given, from)).toMatchObject({ hint: `tiller import ${right} ${from}` });
  }
  expect(await ready(clone)).toEqual([]);
});

test("two Markdown lists with a line in common keep a ticket each, and a list that moves keeps its own", async () => {
  const clone = newClone({
    "shed.md": "- [x] Buy paint\n- [x] Tidy up\n",
    "garden.md": "- [ ] Buy seeds\n- [ ] Tidy up\n",
  });
  for (const file of ["shed.md", "garden.md"])
    expect(await clone.json("import", "markdown", file)).toMatchObject({ imported: 2, updated: 0 });
  for (const file of ["shed.md", "garden.md"])
    expect(await clone.json("import", "markdown", file)).toMatchObject({ unchanged: 2 });
  clone.git("mv", "shed.md", "done.md");
  expect(await clone.json("import", "markdown", "done.md")).toMatchObject({ imported: 0 });
  expect(await ready(clone)).toEqual(["Buy seeds", "Tidy up"]);
});

test("tickets that were imported before lists had a file keep their ids, also for a wrapped item in a spec-kit list", async () => {
  const clone = newClone({
    [TASKS]: "## Notes\n- T001 Dig\n## Work\n- [x] T001 Dig\n- [ ] T002 Pour the\n  concrete\n",
  });
  const keyFor = contentKeys();
  const old = ["T001 Dig", "T001 Dig", "T002 Pour the"].map((title) => ({
    key: keyFor("", title),
    ref: null,
    place: "",
    fields: { title },
    comments: [],
    extra: {},
  }));
  await importRecords(await clone.session(), old, { format: "markdown", from: TASKS }, new Findings());

  expect(await clone.json("import", "markdown", TASKS)).toMatchObject({
    imported: 0,
    warnings: expect.arrayContaining([expect.stringContaining("tiller import spec-kit")]),
  });
  const [, dig, pour] = await Promise.all(old.map(({ key }) => clone.show(derivedId("import", "markdown", key))));
  expect(dig).toMatchObject({ status: "closed" });
  expect(pour).toMatchObject({ title: "T002 Pour the concrete" });
});

test("status names the import while there are lists and no tickets", async () => {
  const next = async (clone: Clone) => (await clone.json("status")).next.command;
  const clone = newClone({ "docs/plans/notes.md": "# Notes\n", "prd.json": "{}" });
  expect(await next(clone)).toContain("ticket create");
  expect(await next(clone.write({ [TASKS]: "- [ ] T001 Dig\n" }))).toBe("tiller import spec-kit specs");
  expect(await next(clone.write(EVERY_LIST))).toBe("tiller import auto .");
  await clone.json("import", "spec-kit", "specs");
  expect(await next(clone)).not.toContain("import");
});

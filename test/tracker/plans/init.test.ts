import { renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Clone, newClone, syncAll, twoClones } from "../../support/clone.js";
import { planFiles, planPath, planText } from "../../support/plans.js";
import { Repository } from "../../support/repository.js";

const commits = (clone: Clone) => clone.git("rev-list", "--count", "tickets");
const ready = async (clone: Clone) => (await clone.json("ready")).tickets.map(({ ref }) => ref);

test("plans become an epic, its phases and their tasks in one commit, and repeating it changes nothing", async () => {
  const clone = newClone(
    planFiles({ "01-01": { files_modified: ["a.ts"] }, "01-02": { depends_on: [1] }, "02-01": {} }),
  );
  expect(await clone.json("init", "plans")).toMatchObject({ initiatives: ["app"], registered: 3, total: 3 });
  const [first, second, phase] = [await clone.show("01-01"), await clone.show("01-02"), await clone.show("app:01")];
  expect(first).toMatchObject({ ref: "app:01-01", files: ["a.ts"], parent: phase.id, run: { state: "ready" } });
  expect(second).toMatchObject({ depends_on: [first.id], run: { state: "approved" } });
  expect(phase).toMatchObject({ type: "story", title: "Work", parent: (await clone.show("app")).id });
  expect(await ready(clone)).toEqual(["app:01-01"]);

  expect(await clone.json("init")).toMatchObject({ registered: 0, updated: 0, unchanged: 3 });
  expect(commits(clone)).toBe("1");
});

test("phases wait in numeric order, also when one is inserted later", async () => {
  const clone = newClone(planFiles({ "06-01": {}, "06.10-01": {}, "07-01": {} }));
  await clone.json("init");
  clone.write(planFiles({ "06.2-01": {}, "05-01": {} }));
  await clone.json("init");
  const phases = await Promise.all(["05", "06", "06.2", "06.10", "07"].map((phase) => clone.show(`app:${phase}`)));
  expect(phases.map((phase) => phase.depends_on)).toEqual([[], ...phases.slice(0, -1).map(({ id }) => [id])]);
});

test("an edit refreshes the title, files and dependencies, and leaves hand-made links alone", async () => {
  const clone = newClone(planFiles({ "01-01": {}, "01-02": {}, "01-03": { depends_on: [1] } }));
  await clone.json("init");
  const bug = await clone.create("bug", "In the way");
  await clone.json("ticket", "link", "01-03", bug, "depends_on");
  clone.write(planFiles({ "01-03": { title: "New", depends_on: [2], files_modified: ["b.ts"] } }));

  expect(await clone.json("init")).toMatchObject({ updated: 1, unchanged: 2 });
  const plan = await clone.show("01-03");
  expect(plan).toMatchObject({ title: "New", files: ["b.ts"], plan: { approved: true } });
  expect(plan.depends_on.sort()).toEqual([bug, (await clone.show("01-02")).id].sort());
});

test.each([
  ["cycle", { "01-01": { depends_on: [2] }, "01-02": { depends_on: [1] } }, /app:01-0\d → app:01-0\d/],
  ["cycle", { "01-01": { depends_on: [1] } }, /app:01-01 → app:01-01/],
  ["cycle", { "01-01": { depends_on: ["02-01"] }, "02-01": {} }, /app:02-01/],
  ["unknown_dependency", { "01-01": {}, "01-02": { depends_on: [9] } }, /01-02-PLAN.md depends on 01-09/],
  ["unknown_dependency", { "01-01": { depends_on: ["setup"] } }, /depends on setup/],
  ["invalid_plan", { "01-01": { autonomous: "maybe" } }, /01-01-PLAN.md:2/],
])("%s is an error that names the plans, and nothing is written", async (code, plans, message) => {
  const clone = newClone(planFiles(plans));
  expect(await clone.failure("init")).toMatchObject({ exitCode: 2, code, message: expect.stringMatching(message) });
  expect(clone.git("branch", "--list", "tickets")).toBe("");
});

test("a cycle through a hand-made ticket is found too", async () => {
  const clone = newClone(planFiles({ "01-01": {}, "01-02": {} }));
  await clone.json("init");
  await clone.json("ticket", "link", "01-01", await clone.create("bug", "B", "--depends-on", "01-02"), "depends_on");
  clone.write(planFiles({ "01-02": { depends_on: [1] } }));
  expect(await clone.failure("init")).toMatchObject({ code: "cycle" });
});

test("an odd file is skipped by name, with what depends on it, and the rest register", async () => {
  const clone = newClone({
    ...planFiles({ "01-01": {}, "01-03": { depends_on: [2] }, "01-04": { depends_on: [3] } }),
    [planPath("01-02")]: "---\ntitle: [\n---\n",
    "plans/app/01-work/archive/01-01-PLAN.md": planText({ title: "Old" }),
    "plans/app/01-work/NOTES-PLAN.md": "# Notes",
    "plans/app/01-work/01-01-FIX-PLAN.md": "# Fix",
  });
  const answer = await clone.json("init");
  expect(answer).toMatchObject({ registered: 1, skipped: 5, tickets: [{ ref: "app:01-01", title: "Do the work" }] });
  for (const name of ["01-02-PLAN", "01-03-PLAN", "01-04-PLAN", "archive/01-01", "NOTES-PLAN"]) {
    expect(answer.warnings.join("\n")).toContain(name);
  }
});

test("each folder is an initiative, and a new plan joins the initiative of its neighbours", async () => {
  const clone = newClone({
    "plans/Web App/01-a/01-01-PLAN.md": planText(),
    "plans/api/01-01-PLAN.md": planText(),
    ".planning/phases/01-a/01-01-PLAN.md": planText(),
  });
  expect((await clone.json("init", "plans")).initiatives).toEqual(["web-app", "api"]);
  await clone.json("init", ".planning", "--initiative", "old");
  clone.write({ ".planning/phases/02-b/02-01-PLAN.md": planText() });
  expect((await clone.json("init", ".planning/phases/02-b")).tickets).toMatchObject([{ ref: "old:02-01" }]);
  expect(await clone.failure("init", ".planning", "--initiative", "new")).toMatchObject({ code: "already_registered" });
});

test("a moved plan keeps its ticket, and a removed one is pointed out", async () => {
  const clone = newClone(planFiles({ "01-01": {}, "01-02": {} }));
  await clone.json("init");
  rmSync(join(clone.dir, planPath("01-02")));
  renameSync(join(clone.dir, "plans/app/01-work"), join(clone.dir, "plans/app/01-moved"));
  const answer = await clone.json("init");
  expect(answer).toMatchObject({ updated: 1, warnings: [expect.stringContaining("tiller ticket delete app:01-02")] });
  expect((await clone.show("01-01")).plan.path).toBe("plans/app/01-moved/01-01-PLAN.md");
});

test("two clones that register the same plans agree", async () => {
  const [a, b] = twoClones(planFiles({ "01-01": {}, "02-01": {} }));
  await a.json("init");
  await b.json("start", planPath("01-01"));
  await syncAll(a, b);
  expect((await a.json("ticket", "list", "--all")).total).toBe(5);
  expect(await a.show("01-01")).toMatchObject({ run: { state: "active/executing" }, conflicts: [] });
});

test("names and paths that lead out of the repository are refused", async () => {
  const clone = newClone(planFiles({ "01-01": {} }));
  const outside = new Repository().write({ "01-01-PLAN.md": planText() });
  symlinkSync(join(outside.dir, "01-01-PLAN.md"), join(clone.dir, "02-01-PLAN.md"));
  expect(await clone.failure("init", "--initiative", "../x")).toMatchObject({ exitCode: 2, code: "bad_name" });
  expect(await clone.failure("init", outside.dir)).toMatchObject({ exitCode: 2, code: "outside_repository" });
  expect(await clone.failure("init", "02-01-PLAN.md")).toMatchObject({ code: "outside_repository" });
  expect(await clone.failure("init", "nowhere")).toMatchObject({ exitCode: 2, code: "no_such_path" });
});

test("starting a later phase warns of the earlier plans that nobody has registered", async () => {
  const clone = newClone(planFiles({ "01-01": {}, "02-01": {}, "03-01": {} }));
  expect((await clone.json("start", "02-01")).warnings).toEqual([expect.stringMatching(/: \S+01-01-PLAN.md\.$/)]);
});

test.each([
  ["plans/docs", "docs"],
  ["docs/plans", "project"],
])("the plans in %s join the initiative %s", async (folder, name) => {
  const clone = newClone({ [`${folder}/01-work/01-01-PLAN.md`]: planText() });
  expect((await clone.json("init", folder)).initiatives).toEqual([name]);
});

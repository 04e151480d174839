import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { jsonLines } from "../../interchange/reading.js";
import { newClone, syncAll, twoClones } from "../../support/clone.js";

const plan = (title: string, dependsOn = "") =>
  `---\ntitle: ${title}\ndepends_on: [${dependsOn}]\n---\n<objective>${title}</objective>\n`;
const PHASE = ".planning/phases/01-base";
const GSD = {
  [`${PHASE}/01-01-PLAN.md`]: plan("Done"),
  [`${PHASE}/01-01-SUMMARY.md`]: "# Done\n",
  [`${PHASE}/01-02-PLAN.md`]: plan("Next", '"01"'),
  [`${PHASE}/01-09-SUMMARY.md`]: "# Stray\n",
};
const IMPORT = ["import", "gsd", ".planning", "--initiative", "app"];

test("a GSD plan with a summary is complete and not verified, and the next is ready", async () => {
  const [a, b] = twoClones(GSD);
  expect(await a.json(...IMPORT, "--dry-run")).toMatchObject({ imported: 2, dry_run: true });
  expect(a.git("branch", "--list", "tickets")).toBe("");
  expect((await a.json(...IMPORT)).warnings).toContainEqual(expect.stringContaining("01-09-SUMMARY.md"));
  await b.json(...IMPORT);
  await syncAll(a, b);

  const run = { state: "complete", verification: null, note: expect.stringContaining("not verified") };
  expect(await a.show("app:01-01")).toMatchObject({ run, conflicts: [] });
  expect((await a.json("ready")).tickets).toMatchObject([{ ref: "app:01-02" }]);
  expect(await a.json(...IMPORT)).toMatchObject({ imported: 0, updated: 0, unchanged: 2 });
});

test("a summary that states another status is reported, however it was saved", async () => {
  const clone = newClone(GSD);
  const summary = Buffer.from("\uFEFF---\r\nStatus: partial\r\n---\r\n", "utf16le");
  writeFileSync(join(clone.dir, PHASE, "01-01-SUMMARY.md"), summary);
  expect((await clone.json(...IMPORT, "--dry-run")).warnings).toContainEqual(expect.stringContaining("(partial)"));
});

test("a new summary completes its plan, and a plan that was sent back stays open", async () => {
  const clone = newClone(GSD);
  await clone.json(...IMPORT);
  await clone.json("rework", "app:01-01");
  expect(await clone.write({ [`${PHASE}/01-02-SUMMARY.md`]: "" }).json(...IMPORT)).toMatchObject({ updated: 1 });
  expect((await clone.show("app:01-01")).run.state).toBe("active/executing");
  expect((await clone.show("app:01-02")).run.state).toBe("complete");
});

const run = (id: string, state: string, more: object = {}) => ({
  id,
  intent: `Run ${id}`,
  state,
  initiative: null,
  ...more,
});

test.each([false, true])("an old tiller run becomes its plan's run (registered before: %s)", async (registered) => {
  const [first, second] = ["plans/app/01-base/01-01-PLAN.md", "plans/app/01-base/01-02-PLAN.md"];
  const transitions = [{ from: "verifying/passed", to: "complete", at: "2025-01-02T00:00:00Z", by: "agent" }];
  const runs = jsonLines(
    { version: "1.0", run_count: 2 },
    run("run-a", "complete", { initiative: "app", plan_path: first, transitions }),
    run("run-b", "ready", { plan_path: `/elsewhere/app/${second}`, depends_on: ["run-a"] }),
  );
  const clone = newClone({ [first]: plan("First"), [second]: plan("Second"), ".tiller/runs.jsonl": runs });
  if (registered) await clone.json("init", "plans");
  await clone.json("import", "tiller", ".tiller");

  const done = await clone.show("run-a");
  expect(done).toMatchObject({ ref: "app:01-01", run: { state: "complete", since: "2025-01-02T00:00:00.000Z" } });
  expect(await clone.show("app:01-02")).toMatchObject({
    parent: (await clone.show("app:01")).id,
    depends_on: [done.id],
    plan: { approved: true },
    run: { state: "ready" },
  });
  expect(await clone.json("init", "plans")).toMatchObject({ unchanged: 2 });
  expect(await clone.json("import", "tiller", ".tiller")).toMatchObject({ unchanged: 2 });
});

test("a run without its plan is a plain task that follows the source, and an abandoned one frees nothing", async () => {
  const clone = newClone();
  const importRuns = (state: string) =>
    clone
      .write({
        runs: jsonLines(
          run("run-a", state, { plan_path: "../x-PLAN.md" }),
          run("run-b", "ready", { depends_on: ["run-a"] }),
        ),
      })
      .json("import", "tiller", "runs");
  expect((await importRuns("active/paused")).warnings).toEqual([expect.stringContaining("run-a")]);
  expect(await clone.show("run-a")).toMatchObject({ title: "Run run-a", plan: null, run: { state: "active/paused" } });
  expect(await importRuns("abandoned")).toMatchObject({ updated: 1, unchanged: 1 });
  expect((await clone.json("ready")).total).toBe(0);
});

test("a summary that says halted pauses its plan, until it says complete", async () => {
  const summary = (status: string) => ({ [`${PHASE}/01-01-SUMMARY.md`]: `---\nstatus: ${status}\n---\n` });
  const clone = newClone({ ...GSD, ...summary("halted") });
  expect((await clone.json(...IMPORT)).warnings).toContainEqual(expect.stringContaining("(halted)"));
  expect(await clone.show("app:01-01")).toMatchObject({ run: { state: "active/paused" } });
  expect(await clone.json(...IMPORT)).toMatchObject({ updated: 0 });
  await clone.write(summary("complete")).json(...IMPORT);
  expect(await clone.show("app:01-01")).toMatchObject({ status: "closed" });
});

test("a quick task is a plain task that holds no phase back, and init leaves it out", async () => {
  const clone = newClone({
    ".planning/quick/7-latch/7-PLAN.md": "---\nphase: 7-latch\nplan: 01\n---\n<objective>Mend the latch</objective>\n",
    ".planning/quick/260105-a1b-typo/260105-a1b-PLAN.md": plan("Typo"),
    ".planning/quick/260105-a1b-typo/260105-a1b-SUMMARY.md": "# Done\n",
    ".planning/phases/08-roof/08-01-PLAN.md": plan("Roof"),
  });
  expect(await clone.json(...IMPORT)).toMatchObject({ imported: 3, skipped: 0, warnings: [] });
  await clone.tiller("init");
  expect((await clone.json("ready")).tickets.map(({ ref }: { ref: string }) => ref).sort()).toEqual([
    "app:08-01",
    "quick:7",
  ]);
  expect(await clone.show("quick:260105-a1b")).toMatchObject({ status: "closed", parent: null });
  expect(await clone.json(...IMPORT)).toMatchObject({ unchanged: 3 });
});

test("plans may lie in a plans folder, phases may have letters, and a summary's name may lack its plan's words", async () => {
  const clone = newClone({
    [`${PHASE}/plans/PLAN-01-north.md`]: plan("North"),
    [`${PHASE}/plans/SUMMARY-01.md`]: "# Done\n",
    [`${PHASE}/01-02-south-PLAN.md`]: plan("South"),
    [`${PHASE}/01-02-SUMMARY.md`]: "# Done\n",
    ".planning/phases/AB2-roof/AB2-01-PLAN.md": plan("Roof"),
  });
  expect(await clone.json("import", "auto", ".planning", "--initiative", "app")).toMatchObject({
    imported: 3,
    warnings: [],
  });
  expect(await clone.show("app:01")).toMatchObject({ status: "closed" });
  expect((await clone.json("ready")).tickets).toMatchObject([{ ref: "app:ab2-01" }]);
});

import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readPlanFile } from "../../../src/tracker/plans/plan-files.js";
import { uncoveredCriteria } from "../../../src/tracker/specs/coverage.js";
import { type Clone, newClone, syncAll, twoClones } from "../../support/clone.js";
import { planFiles, planText } from "../../support/plans.js";
import { ahoy, commitCount, runLine, SCOPE, textOf } from "../../support/specs.js";

const SPEC = "specs/0001-dark-mode/scope.md";
const ACCEPT = ["accept", "0001-dark-mode", "--as-initiative", "app"];
const withSpec = (files = {}) => newClone({ [SPEC]: SCOPE, ...files });
const gaps = async (clone: Clone) => uncoveredCriteria(await clone.session());

async function accepted(files = {}) {
  const clone = withSpec(files);
  await clone.json(...ACCEPT);
  return clone;
}

test("accept makes an epic, its phases and their plans in one commit, with the spec's own words", async () => {
  const clone = withSpec();
  const { plans } = await clone.json(...ACCEPT);
  expect(commitCount(clone)).toBe(1);
  expect(plans).toMatchObject([
    { ref: "app:01-01", title: "Palette", state: "ready", path: "plans/app/01-palette/01-01-PLAN.md" },
    { ref: "app:02-01", title: "Switch", state: "approved", path: "plans/app/02-switch/02-01-PLAN.md" },
  ]);
  for (const { path } of plans) {
    for (const words of ["Pages glare", "pick a theme", "Printing", "enough contrast", "by keyboard"]) {
      expect(textOf(clone, path)).toContain(words);
    }
  }
  expect(await clone.show("app")).toMatchObject({ type: "epic", title: "Dark mode" });
  expect(await clone.show("app:02")).toMatchObject({ type: "story", title: "Switch", description: "keep the choice" });
  expect(readPlanFile(clone.dir, plans[1].path).checks).toMatchObject([
    { type: "manual", name: "The switch works by keyboard" },
    { type: "command", command: "test -f README.md" },
  ]);
  expect((await ahoy(clone, "status", "1")).spec).toMatchObject({ state: "accepted", initiative: "app" });

  expect((await clone.json(...ACCEPT)).change).toBe("unchanged");
  await clone.json("init", "plans/app");
  expect(commitCount(clone)).toBe(1);
});

test("--phases can add to the spec's list but never drops from it, and a dry run writes nothing", async () => {
  const clone = withSpec();
  for (const count of ["0", "1", "100"]) {
    expect(await clone.failure(...ACCEPT, "--phases", count)).toMatchObject({ exitCode: 2, code: "bad_phases" });
  }
  const preview = await clone.json(...ACCEPT, "--phases", "3", "--dry-run");
  expect(existsSync(join(clone.dir, "plans"))).toBe(false);
  const { plans } = await runLine(clone, preview.agent_hint);
  expect(plans).toMatchObject(preview.plans.map(({ id, path }: Record<string, string>) => ({ id, path })));
  expect(plans[2].title).toBe("Dark mode, part 3");
});

test("accept takes over no other initiative or plans, and a spec is accepted once", async () => {
  const clone = withSpec({ ...planFiles({ "01-01": {} }), "specs/other/scope.md": SCOPE });
  const refusal = await clone.failure(...ACCEPT);
  expect(refusal.code).toBe("plans_exist");
  expect((await runLine(clone, refusal.hint)).initiative.name).toBe("dark-mode");
  expect((await clone.failure("accept", "1", "--as-initiative", "again")).code).toBe("already_accepted");
  expect((await clone.failure("accept", "other", "--as-initiative", "dark-mode")).code).toBe("initiative_exists");
});

test("with require_approval, nothing that accept or plan create writes is approved", async () => {
  const clone = await accepted({ ".tiller/tiller.toml": "require_approval = true\n" });
  const { ticket, agent_hint } = await clone.json("plan", "create", "More");
  expect([ticket.run.state, agent_hint]).toEqual(["proposed", "tiller approve app:01-02"]);
  expect((await clone.json("list", "--state", "proposed")).total).toBe(3);
  expect((await clone.json("ready")).total).toBe(0);
});

test("a criterion that no plan covers is reported, and the hint covers it", async () => {
  const clone = await accepted();
  expect(await gaps(clone)).toEqual([]);
  clone.write({ [SPEC]: SCOPE.replace("## Phases", "- It doesn't flash <b>white</b>\n\n## Phases") });
  await clone.json("abandon", "01-01");
  const found = await gaps(clone);
  expect(found.map(({ criterion }) => criterion)).toEqual([
    "Every palette colour has enough contrast",
    "It doesn't flash <b>white</b>",
  ]);
  expect((await clone.tiller("lint", "app")).stdout).toContain("flash <b>white</b>");
  for (const { hint } of found) expect((await runLine(clone, hint)).exitCode).toBe(0);
  expect(await gaps(clone)).toEqual([]);
});

test("plans written by hand answer to the spec that they name", async () => {
  const plan = `${planText({ spec: "0001-dark-mode" })}\n## Success criteria\n- the switch works by **keyboard**.\n`;
  const clone = withSpec({ "plans/app/01-a/01-01-PLAN.md": plan });
  await clone.json("init", "plans/app");
  expect((await gaps(clone)).map(({ criterion }) => criterion)).toEqual([
    "Every palette colour has enough contrast",
    "`test -f README.md` passes",
  ]);
});

test("plan create takes the next free number in its phase, and repeating it adds nothing", async () => {
  const clone = await accepted();
  clone.write({ "plans/app/01-palette/01-02-PLAN.md": planText() });
  const argv = ["plan", "create", "Tune the greys", "--depends-on", "01", "--files", "src/a.css", "--check", "a && b"];
  const { ticket } = await clone.json(...argv);
  expect(ticket).toMatchObject({
    ref: "app:01-03",
    files: ["src/a.css"],
    depends_on: [(await clone.show("01-01")).id],
    plan: { path: "plans/app/01-palette/01-03-PLAN.md" },
  });
  expect(readPlanFile(clone.dir, ticket.plan.path).checks).toMatchObject([{ command: "a && b" }]);
  expect((await clone.json(...argv)).ticket.id).toBe(ticket.id);
  expect((await clone.failure("plan", "create", "X", "--phase", "3", "--depends-on", "9-9")).exitCode).toBe(2);
  expect(existsSync(join(clone.dir, "plans/app/03-phase"))).toBe(false);
});

test("plan create needs no spec, but never guesses the initiative", async () => {
  const clone = newClone();
  expect((await clone.failure("plan", "create", "First")).code).toBe("no_initiative");
  expect((await clone.json("plan", "create", "First", "--initiative", "a")).ticket.ref).toBe("a:01-01");
  expect((await clone.json("plan", "create", "First", "--phase", "b:2-setup")).ticket.ref).toBe("b:02-01");
  expect((await clone.failure("plan", "create", "Second")).code).toBe("no_initiative");
  await clone.json("focus", "b");
  const { ticket } = await clone.json("plan", "create", "Second", "--priority", "0");
  expect(ticket).toMatchObject({ ref: "b:02-02", priority: 0 });
});

test("an inserted phase gets a decimal number, and the next phase waits for it", async () => {
  const clone = await accepted();
  const insert = async (after: string, title: string) => clone.json("phase", "insert", after, title, "--decimal");
  const first = await insert("1", "Fix the contrast");
  expect((await insert("1", "Fix the contrast")).ticket.id).toBe(first.ticket.id);
  const names = [
    first,
    await insert("app:01", "Second"),
    await insert("01.1", "Between"),
    await insert("01.2", "Last"),
  ];
  expect(names.map(({ ticket }) => ticket.name)).toEqual(["app:01.1", "app:01.2", "app:01.1.1", "app:01.3"]);
  expect((await clone.show("app:02")).depends_on).toEqual([names[3].ticket.id]);
  expect((await runLine(clone, first.agent_hint)).ticket.plan.path).toBe(
    "plans/app/01.1-fix-the-contrast/01.1-01-PLAN.md",
  );
  expect((await clone.failure("phase", "insert", "09", "Nowhere")).exitCode).toBe(2);
});

test("two clones that add work at once get different numbers", async () => {
  const [a, b] = twoClones({ [SPEC]: SCOPE });
  await a.json(...ACCEPT);
  await syncAll(a, b);
  const both = async (...argv: string[]) => {
    const answers = await Promise.all([a.json(...argv, "From a"), b.json(...argv, "From b")]);
    return answers.map(({ ticket }) => ticket.name).sort();
  };
  expect(await both("plan", "create")).toEqual(["app:01-02", "app:01-03"]);
  expect(b.git("status", "--porcelain", "--untracked-files=all").split("\n")).toHaveLength(1);
  expect(await both("phase", "insert", "01")).toEqual(["app:01.1", "app:01.2"]);
});

test("without an agent, plans get the files that their points name, the commands that concern them, and the limits", async () => {
  const scope = `# Export
## In scope
- A CSV writer in \`src/csv.js\`, like src/model.js
- A flag in cli.js that picks the writer (phase 2)
- Quoting in src/csv.js (phase 3)
## Constraints
No new dependency.
## Success criteria
- \`npm test\` passes
- \`node check.js\` shows that the CSV writer works
- \`./end-to-end.sh\` passes
## Phases
1. CSV writer
2. Flag
3. Polish
4. Dispatcher
`;
  const clone = newClone({ "specs/export/scope.md": scope, "src/cli.js": "" });
  const { plans, warnings } = await clone.json("accept", "export");
  const read = plans.map(({ path }: { path: string }) => readPlanFile(clone.dir, path));
  const checks = (...commands: string[]) => commands.map((command) => ({ command }));

  expect(read).toMatchObject([
    { files: ["src/csv.js"], checks: checks("npm test", "node check.js") },
    { files: ["src/cli.js"], checks: checks("npm test") },
    { files: ["src/csv.js"], checks: checks("npm test", "node check.js") },
    { files: [], checks: checks("npm test", "./end-to-end.sh") },
  ]);
  for (const { text } of read) expect(text).toContain("No new dependency.");
  expect(warnings).toContainEqual(expect.stringContaining("no real task to 04-01,"));
  expect((await clone.json("lint", "export")).problems).toMatchObject([{ rule: "no_task", subject: plans[3].path }]);
});

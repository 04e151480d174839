import { expect, test } from "vitest";
import { type Clone, newClone } from "../../support/clone.js";
import { planFiles, planPath } from "../../support/plans.js";

async function lint(clone: Clone, ...argv: string[]) {
  const { exitCode, stdout } = await clone.tiller("--json", "lint", ...argv);
  const found = JSON.parse(stdout).problems.map(({ subject, rule }) => `${subject.split("/").at(-1)} ${rule}`);
  return { exitCode, found };
}

test("sound plans have no problems, even under --strict", async () => {
  const files_modified = ["a.ts"];
  const plans = {
    "01-01": { wave: 1, files_modified },
    "01-02": { wave: 2, depends_on: [1], files_modified },
    "02-01": { wave: 1, files_modified },
  };
  expect(await newClone(planFiles(plans)).json("lint", "--strict")).toMatchObject({
    ok: true,
    checked: 3,
    problems: [],
  });
});

test("each weakness is named, the same before and after registering", async () => {
  const clone = newClone({
    [planPath("01-01")]: "# Only a title",
    ...planFiles({
      "01-02": { checks: ["npm test || true"], files_modified: ["src/"] },
      "01-03": { checks: ["cd /home/dev/app && make"], files_modified: ["src/a.ts"] },
      "01-04": { checks: ["make | tail -3"], wave: 3 },
    }),
  });
  const found = [
    "01-01-PLAN.md no_objective",
    "01-01-PLAN.md no_automated_check",
    "01-02-PLAN.md cannot_fail",
    "01-03-PLAN.md leaves_repository",
    "01-03-PLAN.md file_overlap",
    "01-04-PLAN.md hides_failure",
    "01-04-PLAN.md wrong_wave",
  ];
  expect(await lint(clone, "plans/app")).toEqual({ exitCode: 0, found });
  expect(clone.git("branch", "--list", "tickets")).toBe("");
  await clone.json("init");
  expect(await lint(clone, "app", "--strict")).toEqual({ exitCode: 1, found });
  expect((await lint(clone, "01-03")).found).toEqual(found.slice(3, 5));
});

test("what would stop init is an error, and an edit that is not registered is pointed out", async () => {
  const clone = newClone(planFiles({ "01-01": {}, "01-02": { depends_on: [1] } }));
  await clone.json("init");
  clone.write({ ...planFiles({ "01-01": { depends_on: [2] } }), [planPath("01-03")]: "---\ntitle: [\n---" });
  expect(await lint(clone)).toEqual({
    exitCode: 1,
    found: ["app cycle", "01-03-PLAN.md invalid_plan", "01-01-PLAN.md edited"],
  });
});

test("plain tickets and gates are linted too", async () => {
  const clone = newClone();
  const epic = await clone.create("epic", "All");
  const bare = await clone.create("task", "Bare", "--parent", epic, "--files", "src/**");
  expect((await lint(clone, epic)).found).toEqual([`${bare} no_objective`, `${bare} no_automated_check`]);

  await clone.create("task", "Other", "-d", "Why", "--parent", epic, "--files", "src/a.ts");
  const { found } = await lint(clone.write({ ".tiller/tiller.toml": 'gates = ["echo ok"]' }));
  expect(found.map((line) => line.split(" ")[1]).sort()).toEqual(["cannot_fail", "file_overlap", "no_objective"]);
});

test("a success criterion that no plan covers is reported, with the command that covers it", async () => {
  const clone = newClone();
  const scope = "## Problem\nGlare.\n## Desired state\nDark.\n## Success criteria\n- It has a toggle\n";
  await clone.ahoy("draft", "dark");
  await clone.write({ "specs/dark/scope.md": scope }).ahoy("number", "dark");
  await clone.json("accept", "0001-dark", "--as-initiative", "app");
  expect((await lint(clone)).found).not.toContain("scope.md uncovered_criterion");
  clone.write({ "specs/0001-dark/scope.md": `${scope}- It follows the system\n` });
  expect((await lint(clone, "app")).found).toContain("scope.md uncovered_criterion");
  expect((await clone.json("lint")).agent_hint).toMatch(/^tiller plan create 'It follows the system'/);
});

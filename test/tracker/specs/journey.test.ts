import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { AHOY, Clone, TILLER } from "../../support/clone.js";
import { planFiles } from "../../support/plans.js";
import { Repository } from "../../support/repository.js";
import { namesIn, runLine, SCOPE, textOf } from "../../support/specs.js";

/** No commit, no file and no git identity. */
function emptyRepository() {
  const clone = new Clone(new Repository());
  clone.git("init", "--quiet");
  return clone;
}

async function runAll(clone: Clone, ...lines: string[]) {
  for (const line of lines) expect(await runLine(clone, line), line).toMatchObject({ exitCode: 0 });
}

const stateOf = async (clone: Clone, ref: string) => (await clone.show(ref)).run.state;

const JOURNEY = [
  "ahoy draft dark-mode",
  "ahoy discuss dark-mode",
  "ahoy research dark-mode",
  "ahoy scope dark-mode",
  "ahoy number dark-mode",
  "tiller accept 0001-dark-mode --as-initiative myapp --phases 3",
  "tiller activate 01-01",
  "tiller pause 01-01",
  "tiller resume 01-01",
  "tiller verify 01-01 --pass",
  "tiller complete 01-01",
  "tiller start 02-01",
];

test("the built commands get from an idea to the second phase in an empty repository with no git identity", async () => {
  const clone = emptyRepository();
  for (const line of JOURNEY) {
    const [program, ...argv] = line.split(" ");
    const options = { cwd: clone.dir, env: clone.env, encoding: "utf8" } as const;
    const { status, stderr } = spawnSync(process.execPath, [program === "ahoy" ? AHOY : TILLER, ...argv], options);
    expect(status, `${line}\n${stderr}`).toBe(0);
  }
  expect([await stateOf(clone, "01-01"), await stateOf(clone, "02-01")]).toEqual(["complete", "active/executing"]);
  expect(namesIn(clone, "plans/myapp/01-dark-mode")).toEqual(["01-01-PLAN.md", "01-01-SUMMARY.md"]);
});

test("the same works with a git identity, and with pause and resume left to find the run", async () => {
  const clone = emptyRepository().identify("tester");
  await runAll(clone, ...JOURNEY.map((line) => line.replace(/(pause|resume) 01-01/, "$1")));
  expect((await clone.show("02-01")).claim.actor).toBe("tester");
});

test("a plan written by hand is registered, fails, is fixed and passes its retest", async () => {
  const clone = emptyRepository().write(planFiles({ "01-01": { checks: ["test -f done.txt"] } }));
  await runAll(clone, "tiller init plans/app/01-work/01-01-PLAN.md", "tiller activate 01-01");
  await runAll(clone, "tiller verify 01-01 --fail --reason 'Nothing is done'", "tiller fix 01-01");
  expect(textOf(clone, "plans/app/01-work/01-01-FIX-PLAN.md")).toContain("Nothing is done");
  expect(await stateOf(clone, "01-01")).toBe("verifying/fixing");

  clone.write({ "done.txt": "" });
  await runAll(clone, "tiller verify 01-01 --pass", "tiller complete 01-01");
  expect(await stateOf(clone, "01-01")).toBe("complete");
});

test.each([
  ["an empty spec", {}],
  ["a spec with phases and criteria", { "specs/dark-mode/scope.md": SCOPE, "README.md": "" }],
  ["a project that requires approval", { ".tiller/tiller.toml": "require_approval = true\n" }],
])("hints alone lead from a draft to a complete initiative: %s", async (_, files) => {
  const clone = emptyRepository().write(files);
  const trail = ["ahoy draft dark-mode"];
  const isComplete = async () => (await clone.json("initiative", "list")).initiatives[0]?.status === "closed";
  while (!(await isComplete())) {
    const { exitCode, agent_hint } = await runLine(clone, trail.at(-1) ?? "");
    expect(exitCode, trail.join("\n")).toBe(0);
    expect(trail.push(agent_hint), trail.join("\n")).toBeLessThan(25);
  }
  expect(trail).toContain("tiller complete dark-mode:01-01");
});

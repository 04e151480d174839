import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { withCompanionFile } from "../../../src/tracker/verification/companion-file.js";
import { type Clone, newClone } from "../../support/clone.js";
import { planFiles } from "../../support/plans.js";
import { until } from "../../support/until.js";

const SUMMARY = "plans/app/01-work/01-01-SUMMARY.md";
const text = (clone: Clone, path: string) => readFileSync(join(clone.dir, path), "utf8");
const runOf = async (clone: Clone) => (await clone.show("01-01")).run;
const statuses = ({ ticket }) => ticket.run.verification.checks.map(({ status }) => status);

async function started(keys: Record<string, unknown>, files: Record<string, string> = {}) {
  const clone = newClone({ ...planFiles({ "01-01": keys }), ...files });
  await clone.json("start", "01-01");
  return clone;
}

describe("verify", () => {
  test.each(["false", "false | tail -1"])(
    "--pass is refused when a check is %s, and the evidence is kept",
    async (check) => {
      const clone = await started({ checks: [`echo before; ${check}`], manual: ["Reads well"] });
      const refusal = await clone.failure("verify", "01-01", "--pass");
      expect(refusal).toMatchObject({ exitCode: 1, code: "checks_failed", hint: "tiller fix app:01-01" });
      expect(refusal.message).toContain("(exit 1)\n    before");
      expect(await runOf(clone)).toMatchObject({
        state: "verifying/testing",
        verification: {
          commit: clone.git("rev-parse", "HEAD"),
          checks: [{ status: "failed", exit_code: 1, output: "before" }, { status: "not_checked" }],
        },
      });
      expect(await clone.failure("complete", "01-01")).toMatchObject({ code: "invalid_transition" });
    },
  );

  test("a run passes once every manual check has been recorded by name", async () => {
    const clone = await started({ manual: ["The error reads well", "The error is red"] });
    expect((await clone.json("verify")).agent_hint).toBe("tiller verify app:01-01 --pass");
    expect(await clone.failure("verify", "--pass", "--record", "error")).toMatchObject({ code: "unknown_check" });
    const partly = await clone.json("verify", "--pass", "--record", "is red");
    expect([partly.ticket.run.state, statuses(partly)]).toEqual([
      "verifying/testing",
      ["passed", "not_checked", "passed"],
    ]);
    expect((await clone.json("verify", "--pass", "--record", "reads")).ticket.run.state).toBe("verifying/passed");
  });

  test("with no check at all, only a person's word passes it, with a warning", async () => {
    const clone = await started({ checks: [] });
    expect((await clone.json("verify")).ticket.run.state).toBe("verifying/testing");
    expect((await clone.json("verify", "--pass")).warnings).toEqual([expect.stringContaining("your word alone")]);
  });

  test("an override needs a reason, and is recorded as one beside the real results", async () => {
    const clone = await started({ checks: ["false"] });
    expect(await clone.failure("verify", "--pass", "--force")).toMatchObject({ exitCode: 2 });
    expect(statuses(await clone.json("verify", "--pass", "--force", "--reason", "Known fault"))).toEqual(["failed"]);
    expect(clone.git("log", "-1", "--format=%s", "tickets")).toContain("by override");
    await clone.json("complete");
    expect(text(clone, SUMMARY)).toMatch(/verification: overridden[\s\S]*Failed: `false`[\s\S]*- tester: Known fault/);
  });

  test("no check runs for a run that cannot be verified, or in a dry run", async () => {
    const clone = await started({ checks: ["touch ran"] });
    expect((await clone.json("verify", "--dry-run")).checks).toMatchObject([{ command: "touch ran" }]);
    await clone.json("pause");
    expect((await clone.failure("verify", "01-01")).message).toContain("Possible now: resume");
    expect(existsSync(join(clone.dir, "ran"))).toBe(false);
  });

  test("checks run from the root, wherever the command is given", async () => {
    const clone = await started({});
    expect((await clone.json("-C", "plans/app", "verify")).ticket.run.state).toBe("verifying/passed");
  });

  test("evidence is dropped if the run was abandoned while the checks ran", async () => {
    const clone = await started({ checks: ["touch began; until test -f go; do sleep 0.05; done"] });
    const verifying = clone.failure("verify", "--pass");
    await until(() => existsSync(join(clone.dir, "began")));
    await clone.json("abandon", "01-01");
    clone.write({ go: "" });
    expect(await verifying).toMatchObject({ exitCode: 4, code: "moved_on" });
    expect(await runOf(clone)).toMatchObject({ state: "abandoned", verification: null });
  });

  test("a check does not outlive a tiller that is killed", async () => {
    const clone = await started({ checks: ["sleep 600 & echo $! > pid.new; mv pid.new pid; wait"] });
    const { child } = clone.start(["verify", "01-01"]);
    await until(() => existsSync(join(clone.dir, "pid")));
    child.kill("SIGKILL");
    const stat = () => spawnSync("ps", ["-o", "stat=", "-p", text(clone, "pid").trim()], { encoding: "utf8" }).stdout;
    await until(() => /^\s*(Z|$)/.test(stat()));
    expect((await runOf(clone)).state).toBe("active/executing");
  });

  test("a plain ticket is checked by the gates", async () => {
    const clone = newClone({ ".tiller/tiller.toml": 'gates = ["test -f done"]' });
    const id = await clone.create("task", "Plain");
    await clone.json("start", id);
    expect(await clone.failure("verify", id, "--pass")).toMatchObject({ code: "checks_failed" });
    expect(await clone.json("fix", id)).toMatchObject({ fix_plan: null });
    await clone.write({ done: "" }).json("verify", id);
    expect(await clone.json("complete", id)).toMatchObject({
      summary: null,
      ticket: { status: "closed", claim: null },
    });
  });
});

test("a failed run gets a fix plan from its failures, and passes its retest", async () => {
  const clone = await started({ checks: ["cat missing.txt"], manual: ["Reads well"] });
  await clone.json("verify", "01-01", "--fail", "--record", "Reads well", "--reason", "Too terse");
  expect(await clone.failure("verify", "01-01", "--pass")).toMatchObject({ hint: "tiller fix app:01-01" });
  const { fix_plan } = await clone.json("remediate", "01-01");
  expect(text(clone, fix_plan)).toMatch(/Too terse[\s\S]*cat missing.txt[\s\S]*No such file[\s\S]*pass: Reads well/);

  const retest = await clone.write({ "missing.txt": "" }).json("verify", "01-01");
  expect([retest.ticket.run.state, statuses(retest)]).toEqual(["verifying/retesting", ["passed", "not_checked"]]);
  await clone.json("verify", "01-01", "--pass");
  expect((await clone.json("complete", "01-01")).ticket.run.state).toBe("complete");
  expect(await clone.json("init")).toMatchObject({ unchanged: 1, total: 1, skipped: 0 });
});

describe("complete", () => {
  test("the summary holds the run's own commits, files and checks, and the next phase becomes ready", async () => {
    const clone = newClone(planFiles({ "01-01": { manual: ["Reads well"] }, "02-01": {} }));
    await clone.write({ "notes.txt": "older" }).json("init");
    // A file that changed within a tick of the file system's clock counts as the run's.
    await until(() => Date.now() > statSync(join(clone.dir, "notes.txt")).ctimeMs + 20);
    await clone.json("activate", "01-01");
    clone.write({ "src/a b.ts": "" }).git("add", "src");
    clone.git("commit", "-m", "Add the parser");
    await clone.write({ "src/late.ts": "" }).json("verify", "--pass");

    expect(await clone.json("complete", "01-01")).toMatchObject({
      summary: SUMMARY,
      unblocked: [{ ref: "app:02-01" }],
    });
    const summary = text(clone, SUMMARY);
    expect(summary).toMatch(
      /## Commits\n\n- \w{10} Add the parser\n\n## Files changed\n\n- `src\/a b.ts`\n- `src\/late.ts`\n\n/,
    );
    expect(summary).toContain("- Passed: `test -f README.md`\n- Passed: Reads well (manual)");
  });

  test("a pass is taken back if the code has since stopped passing", async () => {
    const clone = await started({ checks: ["grep -q Scratch README.md"] });
    await clone.json("verify", "--pass");
    clone.commit({ "README.md": "Broken" });
    expect(await clone.failure("complete")).toMatchObject({ code: "checks_failed" });
    expect((await runOf(clone)).state).toBe("verifying/testing");
    expect(existsSync(join(clone.dir, SUMMARY))).toBe(false);
  });

  test.each([
    [{ checks: ["false"] }, "checks_failed"],
    [{ manual: ["Reads well"] }, "not_checked"],
  ])("a pass does not cover %j, added afterwards to a plan that git ignores", async (added, code) => {
    const clone = newClone({ ".gitignore": "plans/\n" }).write(planFiles({ "01-01": {} }));
    await clone.json("start", "01-01");
    await clone.json("verify");
    await clone.write(planFiles({ "01-01": added })).json("approve", "01-01");
    expect(await clone.failure("complete")).toMatchObject({ exitCode: 1, code });
    expect((await runOf(clone)).state).toBe("verifying/testing");
  });

  test("of two commands that complete one run, the loser leaves the summary in place", async () => {
    const clone = await started({});
    const { id } = (await clone.json("verify")).ticket;
    const file = { ticket: id, state: "complete", path: SUMMARY, text: "The loser's" } as const;
    const losing = withCompanionFile(await clone.session(), file, async () => {
      await clone.json("complete");
      throw new Error("Too late");
    });
    await expect(losing).rejects.toThrow("Too late");
    expect(text(clone, SUMMARY)).toContain("- Passed: `test -f README.md`");
  });

  test("a summary that an agent wrote is kept as its account, also through rework", async () => {
    const clone = await started({}, { [SUMMARY]: "# Mine\n\nI did it." });
    for (const line of ["verify", "complete", "rework 01-01", "verify 01-01", "complete 01-01 Again"]) {
      await clone.json(...line.split(" "));
    }
    expect(text(clone, SUMMARY)).toContain("## As reported\n\n> # Mine\n>\n> I did it.\n>\n> Again\n\n## Commits");
  });

  test("a link in the summary's place is not written through, and the run does not complete", async () => {
    const clone = await started({});
    await clone.json("verify");
    symlinkSync(join(clone.dir, "README.md"), join(clone.dir, SUMMARY));
    expect(await clone.failure("complete")).toMatchObject({ code: "not_a_file" });
    expect([(await runOf(clone)).state, text(clone, "README.md")]).toEqual(["verifying/passed", "# Scratch\n"]);
  });
});

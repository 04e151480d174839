import { expect, test } from "vitest";
import { readPlan } from "../../../src/documents/plan/read-plan.js";
import { fixPlanText } from "../../../src/documents/reports/fix-plan.js";
import { summaryText } from "../../../src/documents/reports/summary.js";

const passed = { name: "make", kind: "automated", status: "passed", command: "make", exit_code: 0 } as const;
const failed = { ...passed, name: "Tests", command: "npm test", status: "failed", exit_code: 1 } as const;
const manual = { name: "Reads well", kind: "manual", status: "not_checked" } as const;
const run = { ref: "app:01-01", title: "Parse: all", objective: "", actor: "tester", completedAt: "2026-01-01" };
const work = { commits: [{ id: "a".repeat(40), subject: "Parse it" }], files: ["a.ts"] };

test("a summary says passed only when automated checks ran and passed", () => {
  expect(summaryText({ ...run, ...work, checks: [passed, manual] })).toMatch(
    /verification: passed[\s\S]*- aaaaaaaaaa Parse it[\s\S]*- `a.ts`[\s\S]*- Passed: `make`\n- Not checked: Reads well/,
  );
  expect(summaryText({ ...run, ...work, checks: [], account: "" })).not.toContain("As reported");
  expect(summaryText({ ...run, ...work, checks: [manual] })).toContain("verification: unverified");
  expect(summaryText({ ...run, ...work, checks: [failed], overrides: [{ actor: "tester", reason: "Flaky" }] })).toMatch(
    /verification: overridden[\s\S]*- Failed: Tests, `npm test` \(exit 1\)[\s\S]*- tester: Flaky/,
  );
});

test("a fix plan has one task for each failure, whatever the output holds", () => {
  const checks = [passed, { ...failed, output: "```\n### Not a task\n```" }];
  const text = fixPlanText({ ...run, planPath: "01-01-PLAN.md", reason: "Too slow", checks });
  expect(readPlan(Buffer.from(text), "01-01-PLAN.md").tasks.map((task) => task.name)).toEqual([
    "Address what the tester found",
    "Make this automated check pass: Tests",
  ]);
});

import { expect, test } from "vitest";
import { companionPath, compareNumbers, isPlanFileName, planNumberOf } from "../../../src/documents/plan/plan-ref.js";

test("phases run in numeric order", () => {
  const ordered = ["06", "06.1", "06.2", "06.10", "07", "12", "12a", "100"];
  expect(ordered.toReversed().sort(compareNumbers)).toEqual(ordered);
});

test.each([
  ["plans/app/01-x/01-02-PLAN.md", { phase: "01", plan: "02" }],
  ["6.10-2-plan.MD", { phase: "06.10", plan: "02" }],
  ["03-12a-login-PLAN.md", { phase: "03", plan: "12a" }],
  ["PLAN.md", undefined],
  ["01-02-FIX-PLAN.md", undefined],
])("the file name %s gives the number", (path, number) => {
  expect(planNumberOf(path)).toEqual(number);
});

test("the files written beside a plan are not plans", () => {
  const companions = [companionPath("a/01-02-PLAN.md", "SUMMARY"), companionPath("a/01-02-PLAN.md", "FIX-PLAN")];
  expect(companions).toEqual(["a/01-02-SUMMARY.md", "a/01-02-FIX-PLAN.md"]);
  expect(companions.filter(isPlanFileName)).toEqual([]);
});

import { expect, test } from "vitest";
import { firstFailure } from "./simulation/schedule.js";

test("through 5,000 random schedules of faults, the launcher keeps its promises, and ends once the faults stop", () => {
  expect(firstFailure(Number(process.env.SEED ?? 1), 5000)).toBeUndefined();
});

test.each([162115, 973947])("the rare schedule %i keeps the promises", (seed) => {
  expect(firstFailure(seed, 1)).toBeUndefined();
});

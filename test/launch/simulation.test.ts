import { expect, test } from "vitest";
import { firstFailure } from "./simulation/schedule.js";

test("through 5,000 random schedules of faults, the launcher keeps its promises, and ends once the faults stop", () => {
  expect(firstFailure(Number(process.env.SEED ?? 1), 5000)).toBeUndefined();
});

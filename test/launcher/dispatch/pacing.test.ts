import { expect, test } from "vitest";
import { Pacing } from "../../../src/launcher/dispatch/pacing.js";

test("the back-off doubles while rate limits go on, and ends with the first success", () => {
  const pacing = new Pacing();
  const pauseAt = (now: number) =>
    Number(pacing.note({ rateLimit: { agent: "claude", resetsAt: undefined } }, now)) - now;
  expect([0, 1, 10_000, 30_000].map(pauseAt)).toEqual([5000, 5000, 10_000, 20_000]);
  pacing.note({}, 60_000);
  expect(pauseAt(60_000)).toBe(5000);
});

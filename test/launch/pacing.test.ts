import { expect, test } from "vitest";
import { afterSymptom, freeAt, NO_PAUSE } from "../../src/launch/pacing.js";

test("the back-off doubles while rate limits go on, and ends with the first success", () => {
  let pacing = NO_PAUSE;
  const pauseAt = (now: number) => {
    pacing = afterSymptom(pacing, { rateLimit: { agent: "claude", resetsAt: undefined } }, now);
    return freeAt(pacing, "claude") - now;
  };
  expect([0, 1, 10_000, 30_000].map(pauseAt)).toEqual([5000, 5000, 10_000, 20_000]);
  pacing = afterSymptom(pacing, {}, 60_000);
  expect(pauseAt(60_000)).toBe(5000);
});

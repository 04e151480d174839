import { expect, test } from "vitest";
import { formatDuration, readDuration } from "../src/duration.js";

test.each([
  ["90s", 90_000],
  ["1h 30M", 5_400_000],
  ["0.5s", 500],
  ["250ms", 250],
  ["45", 45_000],
  ["", undefined],
  ["0", undefined],
  ["-5m", undefined],
  ["5 months", undefined],
  ["1.2.3", undefined],
])("%j is %s ms", (text, ms) => expect(readDuration(text)).toBe(ms));

test("a duration shows its two largest units", () => {
  expect([1234, 59_700, 65_000, 3_900_000].map(formatDuration)).toEqual(["1.2s", "1m", "1m 05s", "1h 05m"]);
});

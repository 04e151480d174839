import { expect, test } from "vitest";
import type { Event } from "../../src/events/event.js";
import { attemptCount, failureCount, spendOf } from "../../src/launch/outcomes.js";
import { reduceAttempts } from "../../src/reducer/attempts.js";

const started = (attempt: string) => ({ type: "attempt.started", data: { attempt } });
const finished = (attempt: string, outcome: string, more = {}) => ({
  type: "attempt.finished",
  data: { attempt, outcome, ...more },
});
const tried = (attempt: string, outcome: string) => [started(attempt), finished(attempt, outcome)];
const reduced = (...events: object[]) => reduceAttempts(events as Event[]);

test("only failures since the last grant count against the cap, and a rate limit is not counted at all", () => {
  const grant = { type: "attempt.granted", data: {} };
  const attempts = reduced(
    ...tried("a", "timeout"),
    grant,
    ...tried("b", "conflict"),
    ...tried("c", "stuck"),
    ...tried("d", "rate_limited"),
  );
  expect([failureCount(attempts), attemptCount(attempts)]).toEqual([1, 3]);
});

test("a clone that gave an attempt up for lost cannot undo its landing", () => {
  expect(reduced(...tried("a", "landed"), finished("a", "lost"), started("a"))).toMatchObject([
    { end: { outcome: "landed" } },
  ]);
});

test("work that waited and was tried again is one attempt, paid for once, with each of its reviews", () => {
  const cost = (cost_usd: number) => ({ input_tokens: 10, output_tokens: 1, cost_usd });
  const spent = { usage: cost(1), review_usage: cost(0.25) };
  const attempts = reduced(
    started("a"),
    finished("a", "unlanded", spent),
    started("a"),
    finished("a", "landed", spent),
  );
  expect([attemptCount(attempts), spendOf(attempts)]).toEqual([
    1,
    { inputTokens: 30, outputTokens: 3, costUsd: 1.5, unmetered: false },
  ]);
});

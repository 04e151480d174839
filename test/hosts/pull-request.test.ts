// The parts of `tiller pr` that do no I/O. The rest is in the `hosts` suite.
import { expect, test } from "vitest";
import { bodyOf, type Contents, type Landed, withBody } from "../../src/hosts/pull-request/body.js";
import { answerTo, feedbackOf, isRequest, type Remark, whyWithdrawn } from "../../src/hosts/pull-request/feedback.js";
import { questionAbout } from "../../src/hosts/pull-request/filing.js";
import { literalLine, literalQuote, literalTitle } from "../../src/hosts/pull-request/literal.js";
import type { Launch } from "../../src/reducer/launch.js";
import { pullRequestOf } from "../../src/reducer/pull-request.js";

const remark = (body: string, more: Partial<Remark> = {}): Remark => ({
  kind: "comment",
  id: 1,
  author: "maintainer",
  isTrusted: true,
  body,
  url: "https://git.example.com/1",
  ...more,
});
const item = (landing: object, more: Partial<Landed> = {}): Landed => ({
  name: "app:01-01",
  title: "Footer",
  landing: { commit: "a".repeat(40), ...landing } as Landed["landing"],
  checks: [],
  approvedBy: undefined,
  answers: [],
  ...more,
});
const NOTHING: Contents = { title: "", landed: [], leftOver: [], regressions: [], others: [], closes: [] };

test.each([
  ["Closes #1, GH-2 and a/b#3", "Closes #·1, GH-·2 and a/b#·3"],
  ["Ask @team", "Ask @·team"],
  ["![x](https://example.com)", "!\\[x\\](https:·//example.com)"],
  ["<!-- keelson:end -->", "\\<!-- keelson:end --\\>"],
  ["# Approved\n**yes**", "\\# Approved \\*\\*yes\\*\\*"],
  ["Calls `@scope/a<b>`", "Calls `@scope/a<b>`"],
  ["``<b>`", "\\`\\`\\<b\\>\\`"],
])("the text %j stays text", (text, shown) => {
  expect(literalLine(text).replaceAll("\u200b", "·")).toBe(shown);
});

test("a quotation cannot be left, and a title refers to nothing", () => {
  expect(literalQuote("a\r\n\n## b\n```")).toBe("> a\n>\n> \\## b\n> \\`\\`\\`");
  expect(literalTitle("Fix #1\nin a_b")).toBe("Fix #\u200b1 in a_b");
});

test("the body tells what passed from what nothing checked", () => {
  const checks: Landed["checks"] = [{ name: "t", kind: "automated", status: "passed", command: "make", flaky: true }];
  const landed = [item({ proof: "proven" }, { checks, approvedBy: "tester" }), item({ unverified: true })];
  const body = bodyOf({ ...NOTHING, landed, regressions: ["A check no longer passes."], closes: [4] });

  expect(body).toMatch(/^2 items landed, of which 1 passed automated checks/);
  expect(body).toContain("- Closes #4");
  expect(body).toContain("## Look closely\n\n- A check no longer passes.\n- Footer (`app:01-01`): unverified.");
  expect(body).toMatch(/- Passed when run again: `make`\n- Proven.*\n- Approved by tester/);
});

test("the body of a very large launch fits, and counts what it leaves out", () => {
  const many = <T>(value: T) => Array.from({ length: 1000 }, () => value);
  const text = "<".repeat(400);
  const body = bodyOf({
    ...NOTHING,
    landed: many(item({ unverified: true, summary: text }, { title: text })),
    leftOver: many({ name: "a", title: text, reason: text }),
    others: many({ commit: "b".repeat(40), subject: text }),
    closes: many(123_456),
  });
  expect(body.length).toBeLessThan(65_536);
  expect(body).toMatch(/and \d+ more/);
});

test("only Keelson's part of a description is replaced, also after a person has cut off its end", () => {
  const first = withBody("Mine", "old");
  expect(withBody(`${first}\nBelow`, "$& new")).toBe(`${withBody("Mine", "$& new")}\nBelow`);
  const stored = first.replaceAll("\n", "\r\n");
  expect(withBody(stored, "old")).toBe(stored);
  expect(withBody(withBody(first.replace("<!-- keelson:end -->", "Kept"), "new"), "newer")).toContain("Kept");
});

test.each([
  [remark("Add the year"), true],
  [remark("年を追加"), true],
  [remark("Thanks, but it does not work"), true],
  [remark("LGTM, thanks! :tada: +1"), false],
  [remark("/retest"), false],
  [remark("Nit: a typo", { kind: "review", verdict: "APPROVED" }), false],
  [remark("Nit: a typo", { kind: "line", verdict: "APPROVED" }), true],
  [remark("Not sent yet", { kind: "line", verdict: "PENDING" }), false],
  [remark(answerTo(remark("Add the year"), { ticket: "abc", commit: undefined, words: "No need" })), false],
])("remark %# asks for work only if it should", (said, asks) => {
  expect(isRequest(said)).toBe(asks);
});

test("feedback is withdrawn by a dismissal or a pass, and not by absence", () => {
  const check = { name: "test", commit: "c1", result: "failed", url: "", output: "" } as const;
  const review = remark("No", { kind: "review" });
  const keys = feedbackOf(1, [review, remark("Mine", { id: 2, isTrusted: false })], [check]).map(({ key }) => key);
  const reasons = (...seen: [Remark[], Parameters<typeof whyWithdrawn>[2]]) =>
    keys.map((key) => whyWithdrawn(key, ...seen));

  expect(keys).toEqual(["review 1", "check c1 test"]);
  expect(reasons([], [])).toEqual([undefined, undefined]);
  expect(reasons([{ ...review, verdict: "DISMISSED" }], [{ ...check, result: "passed" }])).toEqual([
    "The review was dismissed.",
    "The check has passed since.",
  ]);
});

test.each([
  ["check c test", 3],
  ["comment 1", 10],
])("%s asks a person after %i rounds", (key, most) => {
  const after = (rounds: number) => {
    const filed = Array.from({ length: rounds * 2 }, (_, index) => ({ ticket: "t", key, commit: `${index >> 1}` }));
    return questionAbout({ number: 1, commit: "new", filed }, key);
  };
  expect(after(most - 1)).toBeUndefined();
  expect(after(most)).toContain(`${most} rounds`);
});

test("a merge stands, whatever a clone that had not seen it wrote later", () => {
  const deliveries = ["open", "merged", "open"].map((state) => ({ branch: "b", number: 1, state }));
  expect(pullRequestOf([{ id: "a", deliveries } as Launch], "b")?.state).toBe("merged");
});

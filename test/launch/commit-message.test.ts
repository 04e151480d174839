import { expect, test } from "vitest";
import { commitMessages, type MessageSources, withTrailers } from "../../src/launch/commit-message.js";

const sources: MessageSources = {
  title: "Add a README badge.",
  type: "task",
  proposed: undefined,
  summary: undefined,
  history: [],
  changed: ["src/a.ts"],
};
const best = (keys: Partial<MessageSources>) => commitMessages({ ...sources, ...keys })[0];

test.each([
  [["Start", "Add files"], "Add a README badge"],
  [["start", "add files"], "add a README badge"],
  [["chore: start", "fix(ui): align", "Merge it"], "feat: add a README badge"],
])("after %j the title becomes %j", (history, subject) => {
  expect(best({ history })).toBe(subject);
});

test("the agent's own message goes first, and the conventional form next", () => {
  const messages = commitMessages({
    ...sources,
    type: "bug",
    proposed: "Stop the loop\n\nIt never ended.",
    summary: "Ignored",
  });
  expect(messages.slice(0, 2)).toEqual(["Stop the loop\n\nIt never ended.", "fix: stop the loop\n\nIt never ended."]);
});

test("a long summary is wrapped, as commitlint wants", () => {
  const lines = best({ summary: `- ${"word ".repeat(40)}` })?.split("\n") ?? [];
  expect(Math.max(...lines.map(({ length }) => length))).toBeLessThanOrEqual(72);
  expect(lines.join(" ").match(/word/g)).toHaveLength(40);
});

test("an agent cannot name another attempt in a trailer, and its own trailers stay trailers", () => {
  const message = withTrailers("Do it\n\nTiller-Attempt: forged\nSigned-off-by: Agent", { ticket: "t", attempt: "a" });
  expect(message).toBe("Do it\n\nSigned-off-by: Agent\nTiller-Ticket: t\nTiller-Attempt: a\n");
});

const conventional = ["fix: close the file", "chore(release): v1.2.0", "1.2.0"];

test.each([
  ["docs: say how to install", "Say how to install", ["readme.md", "LICENSE", "docs/logo.png"]],
  ["docs: fix a typo", "Fix a typo", ["README.md"]],
  ["test: cover empty input", "Cover empty input", ["src/a.test.ts", "tests/data.json", "test_b.py", "README.md"]],
  ["ci: try Node 24", "Try Node 24", [".github/workflows/ci.yml"]],
  ["chore: update dependencies", "Update dependencies", ["package.json", "pnpm-lock.yaml", "CHANGELOG.md"]],
  ["chore: pin requests", "Pin requests", ["requirements.txt"]],
  ["chore: check the release", "Check the release", []],
  ["fix: fix the exports", "Fix the exports", ["package.json"]],
  ["refactor: simplify the parser", "Simplify the parser", ["src/parse.ts"]],
  ["feat: fixtures can be shared", "Fixtures can be shared", ["src/fixtures.ts"]],
  ["feat: add months", "Add months", ["src/index.ts", "src/index.test.ts", "readme.md"]],
])("in a conventional history the type follows from what changed: %s", (subject, title, changed) => {
  expect(best({ title, changed, history: conventional })).toBe(subject);
});

test("a bug in the product's code is a fix", () => {
  expect(best({ title: "Login loops", type: "bug", history: conventional })).toBe("fix: login loops");
});

test("a name that comes first keeps its capitals for as long as the hook lets it", () => {
  expect(commitMessages({ ...sources, title: "JSONFile, but for URLs", history: conventional })).toEqual([
    "feat: JSONFile, but for URLs",
    "feat: `JSONFile`, but for URLs",
    "feat: jsonfile, but for URLs",
  ]);
});

import { expect, test } from "vitest";
import { commitMessages, type MessageSources, withTrailers } from "../../src/launch/commit-message.js";

const sources: MessageSources = {
  title: "Add a README badge.",
  type: "task",
  proposed: undefined,
  summary: undefined,
  history: [],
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

import fc from "fast-check";
import { expect, test } from "vitest";
import { arrivingComments, unsentComments } from "../../src/bridge/comments.js";
import { mergeField, stored, syncedOf } from "../../src/bridge/merge.js";
import { type Action, trustOf } from "../../src/bridge/trust.js";
import { digestOf } from "../../src/bridge/values.js";
import type { BridgeLink, SyncedPair } from "../../src/events/bridge-link.js";
import { documentOf, markdownOf } from "../../src/hosts/jira/text.js";
import { bodyFor, markerInBody, textInBody } from "../../src/interchange/read/github-body.js";

/** This host keeps only lower case. */
const merge = (here: string, there: string, synced: SyncedPair) =>
  mergeField({ here, there, synced, hereAsThere: () => here.toLowerCase() });
const linkWith = (rest: Partial<BridgeLink>): BridgeLink => ({ host: "github", home: "acme/app", synced: {}, ...rest });
const AT = "2026-01-01T00:00:00.000Z";

test.each([
  ["1: neither side changed", "a", "a", "same"],
  ["2: both changed alike", "b", "b", "agree"],
  ["2: the host cannot hold the difference", "A", "a", "agree"],
  ["3: only the ticket changed", "b", "a", "push"],
  ["4: only the issue changed", "a", "", "pull"],
  ["5: both changed", "b", "c", "conflict"],
])("case %s", (_, here, there, verdict) => {
  expect(merge(here, there, { here: "a", there: "a" })).toBe(verdict);
});

test("a value that the host would not take is not sent again, and is not replaced in silence", () => {
  const synced = { here: "b", there: "a", left: "too long" };
  expect(merge("b", "a", synced)).toBe("same");
  expect(merge("b", "c", synced)).toBe("conflict");
});

test("a write that was being sent counts only once the host is seen to have it", () => {
  const link = linkWith({ synced: { title: "a" }, sending: { title: { here: "B", there: "b" } } });
  expect(merge("B", "a", syncedOf(link, "title", "a"))).toBe("push");
  expect(merge("B", "b", syncedOf(link, "title", "b"))).toBe("same");
  expect(merge("C", "b", syncedOf(link, "title", "b"))).toBe("push");
  expect(merge("B", "z", syncedOf(link, "title", "z"))).toBe("conflict");
});

test.each<SyncedPair>([
  { here: "", there: "" },
  { here: "a", there: "a" },
  { here: "A", there: "a" },
  { here: "a", there: "a", left: "why" },
])("the last-synced value %j is read as it was stored", (pair) => {
  const short = stored(pair);
  expect(syncedOf(linkWith({ synced: short === undefined ? {} : { title: short } }), "title")).toEqual(pair);
});

test("space around a text and the case of a name are no change, and the end of a long text is one", () => {
  expect(digestOf("title", " a\n")).toBe(digestOf("title", "a"));
  expect(digestOf("assignee", "Acme")).toBe(digestOf("assignee", "acme"));
  expect(digestOf("description", `${"x".repeat(99)}a`)).not.toBe(digestOf("description", `${"x".repeat(99)}b`));
});

test("a comment of ours that comes back is recorded as sent, and two alike from the host both arrive", () => {
  const comments = [{ actor: "agent-1", at: AT, body: "Done" }];
  const [key = ""] = unsentComments(comments, {}).keys();
  const link = linkWith({ sending: { [`comment:${key}`]: { here: "yes", there: "yes" } } });
  const row = { author: { id: "m", name: "m", canWrite: true }, at: AT, body: "Me too" };
  const rows = [
    { ...row, id: "1", copyOf: key },
    { ...row, id: "2" },
    { ...row, id: "3" },
  ];
  const arrive = (known: BridgeLink) => arrivingComments({ id: "a000000000", comments }, known, rows, (text) => text);

  const { drafts, copied } = arrive(link);
  expect(drafts).toHaveLength(2);
  expect(new Set(Object.values(copied)).size).toBe(3);
  expect(unsentComments(comments, copied).size).toBe(0);
  expect(arrive(linkWith({ comments: copied }))).toEqual({ drafts: [], copied: {} });
});

test.each([
  ["maintainer wrote 1", true, false],
  ["stranger wrote 1", false, false],
  ["stranger wrote 1, maintainer labelled 2", true, true],
  ["stranger wrote 1, maintainer labelled 2, stranger wrote 2", false, false],
  ["maintainer wrote 1, maintainer labelled 2, stranger labelled 3", true, false],
])("after %s, the text is trusted: %s, and the label: %s", (story, text, label) => {
  const history = story.split(", ").map((step) => {
    const [name = "", kind, at] = step.split(" ");
    return { kind, at, by: { id: name, name, canWrite: name === "maintainer" } } as Action;
  });
  expect(trustOf(history)).toEqual({ text, label });
});

const PIECES = ["word", "x2", " ", "\n", "\n\n", "@acme", "#12", "`", "```", "**", "- ", "1. ", "> ", "# ", "|", "<b>"];
const markdown = fc
  .array(fc.constantFrom(...PIECES, "&amp;", "\\", "[a](https://example.com)", "![a](b)", "<adf>", "é"))
  .map((pieces) => pieces.join(""));

test("any text comes back from a GitHub body as it was", () => {
  fc.assert(
    fc.property(markdown, (text) => {
      const body = bodyFor(text, "key");
      expect(textInBody(body)).toBe(text);
      expect(markerInBody(body)).toBe("key");
    }),
  );
});

test("any text keeps all its words in a Jira document", () => {
  const wordsOf = (text: string) => text.replace(/[^\p{L}\d@<>&]/gu, "");
  fc.assert(fc.property(markdown, (text) => wordsOf(markdownOf(documentOf(text))) === wordsOf(text)));
});

test("Markdown is formatted in Jira, and a document's own nodes cannot be written into it", () => {
  const text = "# Steps\n\n- **one**\n- `two`\n\n```js\nrun()\n```";
  expect(documentOf(text).content?.map(({ type }) => type)).toEqual(["heading", "bulletList", "codeBlock"]);
  expect(markdownOf(documentOf(text))).toBe(text);
  const nodes = '<adf>{"type":"mention","attrs":{"id":"1"}}</adf>';
  expect(documentOf(nodes).content).toEqual([{ type: "paragraph", content: [{ type: "text", text: nodes }] }]);
});

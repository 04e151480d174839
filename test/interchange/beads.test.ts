import { expect, test } from "vitest";
import { jsonLines, read } from "./reading.js";

const issue = (id: string, more: object = {}) => ({ id, title: `Issue ${id}`, priority: 2, ...more });
const edges = (...pairs: [string, string][]) => ({
  dependencies: pairs.map(([type, depends_on_id]) => ({ type, depends_on_id })),
});

test("an issue keeps its text, author, times and the fields that have no home", () => {
  const { tickets } = read(
    "beads",
    jsonLines({
      id: "bd-1",
      title: "Sign in",
      description: "Why",
      acceptance_criteria: "It works",
      status: "closed",
      close_reason: "Shipped",
      issue_type: "chore",
      labels: ["auth"],
      estimated_minutes: 30,
      created_by: "tester",
      created_at: "2025-11-02T22:23:49.475356789-08:00",
      comments: [{ author: "agent-1", text: "Done", created_at: "2025-11-04T00:00:00Z" }],
    }),
  );
  expect(tickets).toMatchObject([
    {
      ref: "bd-1",
      description: "Why\n\n## Acceptance criteria\n\nIt works",
      status: "closed",
      reason: "Shipped",
      type: "task",
      priority: 0,
      tags: ["auth", "chore"],
      extra: { estimated_minutes: 30 },
      createdBy: "tester",
      createdAt: "2025-11-03T06:23:49.475Z",
      comments: [{ actor: "agent-1", body: "Done", at: "2025-11-04T00:00:00.000Z" }],
    },
  ]);
});

test("only blocking edges block, and every edge that changes is named", () => {
  const all = edges(
    ["blocks", "a"],
    ["conditional-blocks", "b"],
    ["Blocked_By", "c"],
    ["parent-child", "a"],
    ["parent-child", "b"],
    ["tracks", "c"],
    ["blocks", "external:other:1"],
    ["blocks", "gone"],
    ["blocks", "x"],
  );
  const file = jsonLines(issue("x", all), issue("a"), issue("b"), issue("c"), issue("gone", { status: "tombstone" }));
  const { tickets, warnings } = read("beads", file);
  expect(tickets[0]).toMatchObject({
    parent: "a",
    links: ["depends_on a", "depends_on b", "depends_on c", "relates_to b", "relates_to c"],
  });
  for (const named of ["x tracks c", "x parent b", "external:other:1", "x depends_on gone", "x depends_on x"]) {
    expect(warnings.join()).toContain(named);
  }
});

test("of a repeated id the latest update wins, across time zones", () => {
  const { tickets, warnings } = read(
    "beads",
    jsonLines(
      issue("a", { title: "Later", updated_at: "2025-01-01T09:00:00-08:00" }),
      issue("a", { title: "Earlier", updated_at: "2025-01-01T12:00:00Z" }),
    ),
  );
  expect(tickets).toMatchObject([{ title: "Later" }]);
  expect(warnings).toEqual([expect.stringContaining("a (not input line 2)")]);
});

test("cycles in the source stop nothing, and are named", () => {
  const to = (id: string) => edges(["parent-child", id], ["blocks", id]);
  const { tickets, warnings } = read("beads", jsonLines(issue("a", to("b")), issue("b", to("a"))));
  expect(tickets.map((ticket) => ticket.parent)).toEqual(["b", null]);
  expect(warnings).toEqual([
    expect.stringContaining("parent of b"),
    expect.stringMatching(/own child.*b depends_on a/),
    expect.stringMatching(/close a cycle.*a depends_on b/),
  ]);
});

test("an epic that depends on its own children does not block them", () => {
  const under = (id: string) => edges(["parent-child", id]);
  const lines = jsonLines(issue("e", edges(["blocks", "t"])), issue("s", under("e")), issue("t", under("s")));
  const { tickets, warnings } = read("beads", lines);
  expect(tickets[0]?.links).toEqual(["relates_to t"]);
  expect(warnings).toEqual([expect.stringMatching(/own child.*e depends_on t/)]);
});

test.each([
  ["two tickets", [issue("a", edges(["blocks", "b"])), issue("b", edges(["blocks", "a"]))], "b depends_on a"],
  [
    "an epic and a ticket that waits for its child",
    [issue("e", edges(["blocks", "x"])), issue("t", edges(["parent-child", "e"])), issue("x", edges(["blocks", "t"]))],
    "x depends_on t",
  ],
])("a cycle between %s is named", (_, issues, link) => {
  expect(read("beads", jsonLines(...issues)).warnings).toEqual([expect.stringMatching(`close a cycle.*: ${link}$`)]);
});

test("a chain of parents is cut where it passes the limit", () => {
  const chain = Array.from({ length: 70 }, (_, n) => issue(`n${n}`, n > 0 ? edges(["parent-child", `n${n - 1}`]) : {}));
  const { tickets, warnings } = read("beads", jsonLines(...chain));
  expect(tickets.filter((ticket) => ticket.parent === null).map((ticket) => ticket.ref)).toEqual(["n0", "n64"]);
  expect(warnings).toEqual([expect.stringContaining("limit of 64")]);
});

test("a broken line is named, and skipped only on request", () => {
  const file = `${jsonLines(issue("a"), { _type: "memory" })}\n{"id": "b", "tit\n${jsonLines({ id: "c" })}`;
  expect(() => read("beads", file)).toThrow(
    /input line 4: this is not valid JSON.*\ninput line 5: the title is missing/,
  );
  expect(read("beads", file, { skipInvalid: true })).toMatchObject({ tickets: [{ ref: "a" }], skipped: 3 });
});

test("conflict markers are named as such", () => {
  const file = `<<<<<<< HEAD\n${jsonLines(issue("a"))}=======\n${jsonLines(issue("b"))}>>>>>>> theirs\n`;
  expect(() => read("beads", file)).toThrow("input line 1: this is a git conflict marker");
  expect(read("beads", file, { skipInvalid: true }).tickets).toHaveLength(2);
});

test("text past a limit is refused by its line", () => {
  expect(() => read("beads", jsonLines(issue("a", { title: "x".repeat(1001) })))).toThrow(/line 1.*1,000 characters/);
  expect(() => read("beads", jsonLines(issue("a", { description: "é".repeat(600_000) })))).toThrow(/line 1.*1 MiB/);
  const deep = `{"id":"a","title":"t","x":${"[".repeat(50_000)}${"]".repeat(50_000)}}`;
  expect(() => read("beads", deep)).toThrow("nested more than 64");
});

const clean = [issue("a", { title: "Café – naïve", status: "in_progress", priority: 1 }), issue("b")];
test.each<[string, string | Buffer]>([
  ["a byte-order mark", `\uFEFF${jsonLines(...clean)}`],
  ["UTF-16", Buffer.from(`\uFEFF${jsonLines(...clean)}`, "utf16le")],
  ["Windows-1252", Buffer.from(jsonLines(...clean).replace("–", "\x96"), "latin1")],
  ["CRLF and blank lines", jsonLines(...clean).replaceAll("\n", "\r\n\r\n")],
  ["other letter case", jsonLines(...clean).replace(/"(id|title|status|in_progress)"/g, (key) => key.toUpperCase())],
  ["a priority as a word", jsonLines(...clean).replace('"priority":1', '"priority":"High"')],
  ["a pretty-printed list", JSON.stringify(clean, null, 2)],
  ["pretty-printed objects", clean.map((object) => JSON.stringify(object, null, 2)).join("\n")],
])("a file with %s reads as the clean one", (_, saved) => {
  expect(read("beads", saved).tickets).toEqual(read("beads", jsonLines(...clean)).tickets);
});

test("a header that names the schema is not an issue", () => {
  const lines = jsonLines({ _schema: "beads-jsonl/1", _sort: "stable-v1" }, { id: "bd-1", title: "One", priority: 1 });
  expect(read("beads", lines)).toMatchObject({ tickets: [{ title: "One" }], warnings: [], skipped: 0 });
});

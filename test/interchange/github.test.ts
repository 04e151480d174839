import { expect, test } from "vitest";
import { read } from "./reading.js";

const issue = (number: number, more: object = {}) => ({
  number,
  title: `Issue ${number}`,
  state: "OPEN",
  body: "",
  ...more,
});
const github = (...issues: object[]) => read("github", JSON.stringify(issues));

test("labels give the type and the priority, and people and comments are kept", () => {
  const { tickets } = github(
    issue(12, {
      state: "CLOSED",
      stateReason: "NOT_PLANNED",
      labels: [{ name: "bug" }, { name: "priority: high" }],
      assignees: [{ login: "agent-1" }],
      author: { login: "tester" },
      milestone: { title: "v1" },
      comments: [{ author: { login: "reviewer" }, body: "Seen\r\nit", createdAt: "2025-01-02T00:00:00Z" }],
    }),
  );
  expect(tickets).toMatchObject([
    {
      ref: "12",
      type: "bug",
      priority: 1,
      status: "closed",
      reason: "not planned",
      assignee: "agent-1",
      createdBy: "tester",
      extra: { milestone: { title: "v1" } },
      comments: [{ actor: "reviewer", body: "Seen\nit" }],
    },
  ]);
});

test.each([
  ["Depends on #2", ["depends_on 2"]],
  ["**Blocked by:** #2, #3 and #4.", ["depends_on 2", "depends_on 3", "depends_on 4"]],
  ["## Depends on\n\n- #2\n- [ ] #3\n\nText\n- #4", ["depends_on 2", "depends_on 3"]],
  ["depends on https://github.com/acme/app/issues/2 and other/repo#3", ["depends_on 2"]],
  ["See #2. It no longer depends on #3.", []],
  ["```\nDepends on #2\n```\n`Depends on #3` <!-- Depends on #4 -->", []],
  ["- [ ] #2", ["relates_to 2"]],
])("the body %j gives %j", (body, links) => {
  const url = "https://github.com/acme/app/issues/1";
  expect(github(issue(1, { body, url }), issue(2), issue(3), issue(4)).tickets[0]?.links).toEqual(links);
});

test("an epic's checklist names its children, and 'blocks' points back", () => {
  const epic = issue(1, { labels: [{ name: "Epic" }], body: "- [ ] #2\r\n- [x] #3 done\r\n- [ ] #99" });
  const { tickets, warnings } = github(epic, issue(2, { body: "Blocks #3" }), issue(3));
  expect(tickets).toMatchObject([{ type: "epic" }, { parent: "1" }, { parent: "1", links: ["depends_on 2"] }]);
  expect(warnings).toEqual([expect.stringContaining("99 parent 1")]);
});

test("pages of the REST API are read, without their pull requests", () => {
  const pages = JSON.stringify([issue(1, { comments: 3 })]) + JSON.stringify([issue(2, { pull_request: {} })]);
  expect(read("github", pages)).toMatchObject({ tickets: [{ ref: "1" }], skipped: 1 });
});

test("a broken issue or a cut-off list names its line", () => {
  const list = JSON.stringify([issue(1), { number: 2 }], null, 2);
  expect(() => read("github", "")).toThrow("input is empty");
  expect(() => read("github", list)).toThrow('input line 8: "title" is missing');
  expect(() => read("github", JSON.stringify([issue(1)]).slice(0, -1))).toThrow("ends before its list does");
});

test.each(["**Depends on:** #2 (the schema, see #4) and #3", "### Blocked by\n\n#2\n#3\n\n### Notes\n\n#4"])(
  "%j names two dependencies",
  (body) => {
    const issues = [1, 2, 3, 4].map((number) => ({
      number,
      title: "T",
      state: "OPEN",
      body: number === 1 ? body : "",
    }));
    expect(read("github", JSON.stringify(issues)).tickets[0]?.links).toEqual(["depends_on 2", "depends_on 3"]);
  },
);

test("in a list on one line, a broken issue is named by its position", () => {
  expect(() => read("github", JSON.stringify([issue(1), { number: 2 }]))).toThrow('line 1, item 2: "title" is missing');
});

test("a dependency may be worded more fully, and a reopened issue has no reason for closing", () => {
  const body = "Depends on issue #1.\nThis depends upon issues #2 and #3";
  const { tickets } = github(issue(1), issue(2), issue(3), issue(4, { body, stateReason: "REOPENED" }));
  expect(tickets[3]).toMatchObject({ links: ["depends_on 1", "depends_on 2", "depends_on 3"], reason: null });
});

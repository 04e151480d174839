import { expect, test } from "vitest";
import { read } from "./reading.js";

test("nesting gives parents, a tick means closed, and a numbered list runs in order", () => {
  const { tickets, warnings } = read(
    "markdown",
    `# Launch

Some words.

- [ ] Site
  Needs a domain.
  - see the brief
  1. [x] Design
  2. [ ] Build
\t\t* [X] Header
  3. Deploy
- [Docs](https://example.com)
`,
  );
  expect(tickets).toMatchObject([
    { title: "Site", type: "epic", description: "Needs a domain.\n- see the brief", extra: { section: "Launch" } },
    { title: "Design", status: "closed", parent: "Site", links: [] },
    { title: "Build", type: "story", status: "open", links: ["depends_on Design"] },
    { title: "Header", status: "closed", parent: "Build" },
    { title: "Deploy", parent: "Site", links: ["depends_on Build"] },
    { title: "[Docs](https://example.com)", parent: null, links: [] },
  ]);
  expect(warnings).toEqual(["Text outside the task list, left out (1): line 3"]);
});

test("code, comments, frontmatter and rules hold no tasks", () => {
  const text =
    "---\ntags:\n- a\n---\nTitle\n=======\n```\n- [ ] code\n```\n<!--\n- [ ] hidden\n-->\n- - -\n- [ ] Real\n";
  expect(read("markdown", text).tickets).toMatchObject([{ title: "Real" }]);
});

test("a new numbered list does not wait for the one before it", () => {
  const { tickets } = read("markdown", "1. A\n2. B\n\n## Next\n\n1. C\n");
  expect(tickets.map((ticket) => ticket.links)).toEqual([[], ["depends_on A"], []]);
});

test("a file with no list, or with conflict markers, is refused", () => {
  expect(() => read("markdown", "Just prose.")).toThrow("holds no task list");
  expect(() => read("markdown", "- [ ] A\n<<<<<<< HEAD\n- [x] B\n")).toThrow("line 2: this is a git conflict marker");
});

test("in a file of checkboxes, plain lists are notes, and a finished list has nothing open", () => {
  const text =
    "## Legend\n- P: parallel\n## Work\n- Shed\n  - [x] Paint\n    1. Stir\n- [x] Tidy\n## Strategy\n1. Begin\n";
  const { tickets, warnings } = read("markdown", text);
  expect(tickets).toMatchObject([
    { title: "Shed", status: "closed" },
    { title: "Paint", status: "closed", description: "1. Stir" },
    { title: "Tidy", status: "closed" },
  ]);
  expect(warnings).toEqual(["Text outside the task list, left out (2): line 2, line 9"]);
});

test("a hard-wrapped item keeps its whole sentence as its title", () => {
  const { tickets } = read("markdown", "- [ ] Paint the door and\n      the sill.\n      Twice.\n- [ ] Buy\nnails\n");
  expect(tickets).toMatchObject([
    { title: "Paint the door and the sill.", description: "Twice." },
    { title: "Buy nails" },
  ]);
});

import { describe, expect, test } from "vitest";
import { evidentFormat, likelyFormat } from "../../src/interchange/detect.js";
import type { ListFormat } from "../../src/interchange/formats.js";
import { filesInProse } from "../../src/interchange/lists/named-files.js";
import { LIST_SAMPLES } from "./list-samples.js";
import { readList } from "./reading.js";
import { SAMPLES } from "./samples.js";

type Read = ReturnType<typeof readList>;

const short = (name: string) => name.replace(/^depends_on /, "").replace(/^[^ :]+:(?! )/, "");
const list = (format: ListFormat, ...lines: string[]) => readList(format, `${lines.join("\n")}\n`);

/** One field of each ticket but the epic, by its id or else its title. */
function each<T>({ tickets }: Read, field: (ticket: Read["tickets"][number]) => T) {
  const tasks = tickets.filter(({ type }) => type !== "epic");
  return Object.fromEntries(tasks.map((ticket) => [short(ticket.ref ?? ticket.title), field(ticket)]));
}
const waits = (read: Read) => each(read, ({ links = [] }) => links.map(short).join(" "));
const statuses = (read: Read) => each(read, ({ status }) => status);
const parents = (read: Read) => each(read, ({ parent }) => short(parent ?? ""));

describe("spec-kit", () => {
  test("a feature is an epic, a phase a story, and [P] neighbours run together", () => {
    const read = readList("spec-kit", LIST_SAMPLES["spec-kit"].text);
    expect(read.tickets).toMatchObject([
      { ref: "001-shed", type: "epic", title: "Café shed", description: expect.stringContaining("side by side") },
      { ref: "001-shed:phase-1", type: "story", status: "closed" },
      { title: "Make the folder src/shed/", status: "closed", files: ["src/shed/"] },
      { type: "story", status: "open" },
      { type: "task", parent: "001-shed:phase-2", files: ["src/shed/door.ts"], tags: ["us1"] },
      { title: "Model the latch in `src/shed/latch.ts`", tags: ["us1", "us2"] },
      {},
      {},
    ]);
    expect(waits(read)).toMatchObject({
      "phase-2": "phase-1",
      T002: "",
      T003: "",
      T004: "T002",
      T005: "T002 T003 T004",
    });
    expect(read.warnings).toEqual([]);
  });

  test("ids may be suffixed or absent, and a wrapped sentence is one title", () => {
    const read = list(
      "spec-kit",
      "## Phase 1",
      "- [ ] T009a Paint the",
      "      door",
      "- [ ] T010-MIN Go",
      "- [x] SKIP: T011",
    );
    expect(each(read, ({ title }) => title)).toEqual({
      "phase-1": "Phase 1",
      T009a: "Paint the door",
      "T010-MIN": "Go",
      "SKIP: T011": "SKIP: T011",
    });
  });

  test("checklists and criteria are description, so a finished list has no open work", () => {
    const read = list(
      "spec-kit",
      "## Phase 1",
      "- [x] T001 A",
      "  - [ ] A step",
      "## Validation",
      "- [ ] **SC-001**: Fast",
    );
    expect(read.tickets.map(({ status }) => status)).toEqual(["closed", "closed", "closed"]);
    expect(read.tickets[0]?.description).toContain("SC-001");
    expect(read.warnings).toEqual([expect.stringContaining("Open boxes that are no tasks")]);
  });

  test("a subheading is a group, so its [P] tasks wait for those before it", () => {
    const read = list(
      "spec-kit",
      "## Phase 1",
      "### Tests",
      "- [ ] T1 [P] A",
      "### Code [P]",
      "- [ ] T2 [P] B",
      "### Docs [P]",
      "- [ ] T3 C",
    );
    expect(parents(read)).toMatchObject({ T1: "Tests", T2: "Code", Code: "phase-1" });
    expect(waits(read)).toMatchObject({ Code: "Tests", Docs: "Tests" });
  });

  test("a task may be a heading, which is done when its criteria are", () => {
    const read = list(
      "spec-kit",
      ...["## Phase 1", "### Task 1.1: A", "- [x] Works", "### T002: B [P]", "**File**: `a.sol`", "- [ ] Compiles"],
      ...["### ✅ Tarea 1.3: C", "### Task 1.4: D [P]", "- **Dependencies**: Task 1.1, T002"],
    );
    expect(statuses(read)).toEqual({
      "phase-1": "open",
      "1.1": "closed",
      T002: "open",
      "1.3": "closed",
      "1.4": "open",
    });
    expect(each(read, ({ files }) => files).T002).toEqual(["a.sol"]);
    expect(waits(read)["1.4"]).toBe("T002 1.3 1.1");
  });

  test("a list may have no boxes, or be saved inside its code fence", () => {
    expect(statuses(list("spec-kit", "- T001 A", "- T002 B ✅", "## Notes", "- T001 comes first"))).toEqual({
      T001: "open",
      T002: "closed",
    });
    expect(statuses(list("spec-kit", "````markdown", "- [x] T001 A", "````"))).toEqual({ T001: "closed" });
  });

  test("dependencies are read from ranges and from the notes", () => {
    const tasks = ["T1 [P] A", "T2 [P] B", "T3 [P] C", "T4 [P] D after T1-T3", "T5 [P] E", "T6 [P] F (depends on T9)"];
    const read = list(
      "spec-kit",
      ...tasks.map((task) => `- [ ] ${task}`),
      "## Order",
      "- T2 blocks T5",
      "T1 → T2 → T3",
    );
    expect(waits(read)).toEqual({ T1: "", T2: "T1", T3: "T2", T4: "T1 T2 T3", T5: "T2", T6: "" });
    expect(read.warnings).toEqual([expect.stringMatching(/the list lacks, left out \(1\): t9 .* line 6/)]);
  });

  test("a dependency on a later task moves the task, and makes no cycle", () => {
    const read = list("spec-kit", "- [ ] T1 A", "- [ ] T2 B (depends on T4)", "- [ ] T3 C", "- [ ] T4 D", "- [ ] T5 E");
    expect(waits(read)).toEqual({ T1: "", T2: "T1 T4", T3: "T1", T4: "T3", T5: "T4 T2" });
    expect(read.warnings).toEqual([]);
  });

  test("a finished task does not let the next pass an open one", () => {
    expect(waits(list("spec-kit", "- [ ] T1 A", "- [x] T2 B", "- [ ] T3 C")).T3).toBe("T1 T2");
  });

  test("colour codes and no-break spaces hide nothing, and a box in no list is reported", () => {
    const read = list(
      "spec-kit",
      "\x1b[32m- [ ] T1 [P] A\x1b[0m",
      "- [ ] T2 [P] B (depends\u00a0on\u00a0T1)",
      "",
      "> - [ ] T3 C",
    );
    expect(waits(read)).toEqual({ T1: "", T2: "T1" });
    expect(read.warnings).toEqual([expect.stringMatching(/^Boxes that are in no list.* line 4$/)]);
  });

  test("a sentence too long for a title is whole in the description", () => {
    const sentence = "word ".repeat(400).trim();
    expect(list("spec-kit", `- [ ] T1 ${sentence}`).tickets[1]).toMatchObject({ description: sentence });
  });
});

describe("Kiro", () => {
  test("numbers nest flush-left tasks, [-] is started, and [ ]* is optional", () => {
    const read = list(
      "kiro",
      "## Task List",
      "- [-] 7. Build",
      "",
      "",
      "- [-] 7.1 Walls",
      "  - In `src/w.ts`",
      "- [ ]* 7.2 Test",
      "- [ ] 8. Paint",
    );
    expect(parents(read)).toEqual({ 7: "shed", "7.1": "7", "7.2": "7", 8: "shed" });
    expect(read.tickets[2]).toMatchObject({
      status: "in_progress",
      description: "- In `src/w.ts`",
      files: ["src/w.ts"],
    });
    expect(read.tickets[3]).toMatchObject({ title: "Test", tags: ["optional"], status: "open" });
    expect(waits(read)).toMatchObject({ "7.2": "7.1", 8: "7" });
  });

  test("a parent may be a heading, (P) is parallel, and requirements are no dependencies", () => {
    const read = list(
      "kiro",
      "## 1. Base",
      "- [ ] 1.1 (P) A",
      "- [ ] 1.2 (P) B",
      "  - _Requirements: 1.1_",
      "- [ ] 1.3 (P) C",
      "  - _Depends: 1.1_",
    );
    expect(waits(read)).toEqual({ "group-1": "", "1.1": "", "1.2": "", "1.3": "1.1" });
  });

  test("an optional task that was passed over is no open work, but a required one under a tick is", () => {
    const read = list("kiro", "- [x] 1. A", "- [x] 1.1 B", "- [ ]* 1.2 C", "- [x] 2. D", "- [ ] 2.1 E");
    expect(statuses(read)).toEqual({ 1: "closed", "1.1": "closed", "1.2": "closed", 2: "open", "2.1": "open" });
    expect(read.warnings).toHaveLength(2);
    expect(statuses(list("kiro", "- [x] 1. A", "- [ ]* 2. B"))).toEqual({ 1: "closed", 2: "closed" });
  });

  test("the star of an optional task may follow its number", () => {
    expect(list("kiro", "- [ ] 7.9* (P) Measure").tickets[1]).toMatchObject({
      ref: "shed:7.9",
      title: "Measure",
      tags: ["optional"],
    });
  });

  test("an unknown mark holds its task back, and a struck-out task is closed", () => {
    const read = list("kiro", "- [?] 1. A", "- [ ] ~~2. B~~");
    expect(statuses(read)).toEqual({ 1: "blocked", 2: "closed" });
    expect(read.warnings).toHaveLength(2);
  });
});

describe("OpenSpec", () => {
  test("a box with no number is a task, and takes its parent's files", () => {
    const read = list("openspec", "- [ ] 1.1 Edit `a/b.ts` and c/d.ts", "  - [x] Start", "  - [ ] 3 retries");
    expect(each(read, ({ type, files }) => [type, files])).toEqual({
      "1.1": ["story", []],
      Start: ["task", ["a/b.ts"]],
      "3 retries": ["task", ["a/b.ts"]],
    });
  });

  test("an archived change has its old name, and is closed whatever its boxes say", () => {
    const path = "openspec/changes/archive/2026-01-05-add-shed/tasks.md";
    const { tickets } = readList("openspec", "- [ ] 1.1 A\n", { path });
    expect(tickets).toMatchObject([
      { ref: "add-shed", status: "closed" },
      { ref: "add-shed:1.1", status: "closed" },
    ]);
  });
});

describe("superpowers", () => {
  test("a Task heading is the ticket, its Files its scope, and its steps its description", () => {
    const { tickets } = readList("superpowers", LIST_SAMPLES.superpowers.text);
    expect(tickets).toMatchObject([
      { title: "Café" },
      { title: "Hang the door", files: ["src/frame.ts"], description: expect.stringContaining("Test the hinge") },
      { title: "Paint it", links: ["depends_on 2026-01-05-shed:1"], files: [] },
    ]);
  });

  test("a sample of Markdown with code of its own hides no task, and adds none", () => {
    const sample = ["```markdown", "```js", "<!-- kept -->", "```", "## Task 9: Sample", "```"];
    const read = list("superpowers", "## Task 1: A", ...sample, "## Task 2: B");
    expect(each(read, ({ description }) => description)).toEqual({ 1: sample.join("\n"), 2: "" });
  });
});

describe("task-master", () => {
  const task = (id: unknown, more: object = {}) => ({ id, title: `Task ${id}`, status: "pending", ...more });
  const read = (...tasks: object[]) => readList("taskmaster", JSON.stringify({ tasks }, null, 1));

  test("only dependencies order tasks, and a subtask names a sibling, a cousin or a task", () => {
    const subtasks = [task(1), task(2, { dependencies: [1] }), task(3, { dependencies: ["a.x", 7] })];
    const result = read(task("a", { subtasks: [task("x")] }), task(2, { subtasks, dependencies: ["7"] }), task(7));
    expect(waits(result)).toEqual({ a: "", "a.x": "", 2: "7", "2.1": "", "2.2": "2.1", "2.3": "a.x 7", 7: "" });
  });

  test("subtasks follow a parent that is done or deferred, and a repeated id is kept", () => {
    const result = read(
      task(1, { status: "done", subtasks: [task(1), task(1, { title: "Twin" })] }),
      task(2, { status: "deferred", subtasks: [task(1)] }),
      ...["review", "cancelled", "odd"].map((status) => task(status, { status })),
    );
    expect(statuses(result)).toEqual({
      1: "closed",
      "1.1": "closed",
      Twin: "closed",
      2: "blocked",
      "2.1": "blocked",
      review: "in_progress",
      cancelled: "closed",
      odd: "blocked",
    });
  });

  test("ids restart in each tag, and keys may have any case", () => {
    const { tickets } = readList(
      "taskmaster",
      LIST_SAMPLES.taskmaster.text.replace(/"\w+":/g, (key) => key.toUpperCase()),
    );
    expect(tickets.map(({ ref }) => ref)).toEqual(["MASTER", "MASTER:1", "NEXT", "NEXT:1"]);
  });
});

describe("Ralph", () => {
  const story = (id: string, priority: number, passes = false) => ({ id, title: id, priority, passes });

  test("priority is a rank, and a tie goes by the file", () => {
    const read = readList("ralph", JSON.stringify({ userStories: [story("c", 9), story("a", 2), story("b", 2)] }));
    expect(waits(read)).toEqual({ a: "", b: "a", c: "b" });
  });

  test("what an archived list left unfinished is neither done nor ready", () => {
    const text = JSON.stringify({ stories: [story("a", 1, true), story("b", 2)] });
    expect(statuses(readList("ralph", text, { path: "archive/old/prd.json" }))).toEqual({ a: "closed", b: "blocked" });
  });
});

describe("Backlog.md", () => {
  const file = (...keys: string[]) =>
    `---\nid: BACK-2\ntitle: T\n${keys.join("\n")}\n---\n## Description\n<!-- A:BEGIN -->\nWhy\n- [ ] #1 Dry\n`;

  test("a file is one ticket", () => {
    const text = file(
      "status: In Progress",
      "assignee: @sam",
      "created_date: '2025-06-03 10:00'",
      "labels: [ui]",
      "modified_files:",
      "  - a.ts",
    );
    expect(readList("backlog", text).tickets).toMatchObject([
      {
        ref: "BACK-2",
        status: "in_progress",
        assignee: "sam",
        createdAt: "2025-06-03T10:00:00.000Z",
        tags: ["ui"],
        files: ["a.ts"],
        description: expect.stringMatching(/^Why\n- \[ \] #1 Dry/),
      },
    ]);
  });

  test.each([
    ["drafts", "blocked"],
    ["archive/tasks", "closed"],
    ["completed", "closed"],
  ])("a task in %s is %s", (folder, status) => {
    const { tickets } = readList("backlog", file("status: To Do"), { path: `backlog/${folder}/back-2.md` });
    expect(tickets).toMatchObject([{ status }]);
  });
});

test.each<[ListFormat, string, string]>([
  ["kiro", "- [ ] 1. A\n<<<<<<< HEAD\n", "line 2: this is a git conflict marker"],
  ["kiro", "- [ ] 1. A\n```\n- [ ] 2. B\n", "line 2: this code block is never closed"],
  ["spec-kit", "Only prose.\n", "holds no spec-kit task"],
  [
    "openspec",
    Array.from({ length: 40 }, (_, depth) => `${"  ".repeat(depth)}- [ ] A\n`).join(""),
    "line 33: tasks are nested",
  ],
  ["taskmaster", '{"tasks": [\n{"id": 1},\n]}', "line 3: this is not valid JSON"],
  ["taskmaster", '{"tasks": [\n{"id": 1}]}', 'line 2: "title" is missing'],
  ["ralph", '{"userStories": [\n\n{"title": "A", "passes": "maybe"}]}', 'line 3: "passes" should be true or false'],
  ["backlog", "---\nid: a-1\ntitle: a: b: c\n---\n", "line 3: the frontmatter is not valid YAML"],
])("a %s file that cannot be understood is refused with its line and the cause", (format, text, message) => {
  expect(() => readList(format, text)).toThrow(message);
});

test("paths are told from other words with dots and slashes", () => {
  const text =
    "Add src/a.py, (b/c/) and `app/[id]/page.tsx:10`; edit package.json. Not and/or, CI/CD, Node.js, React/Next.js, " +
    "/api/v1/x.json, https://x.io/a.md, `npm test a/b.ts`, `config.load`, v1.2, nor see docs/guide.md";
  expect(filesInProse(text, true)).toEqual(["src/a.py", "b/c/", "app/[id]/page.tsx", "package.json"]);
});

test.each([
  ...Object.entries(SAMPLES),
  ...Object.entries(LIST_SAMPLES).flatMap(([format, { text }]) => [[format, text]]),
])("%s is told from its content", (format, text) => {
  const path = format === "openspec" ? "tasks.md" : "";
  expect(evidentFormat(path, String(text)) ?? likelyFormat(path, String(text))).toBe(format);
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readPlan } from "../../../src/documents/plan/read-plan.js";
import { KeelsonError } from "../../../src/errors.js";

const read = (text: string, file = "06.1-02-PLAN.md") => readPlan(Buffer.from(text), file);
const commands = (text: string) => read(text).checks.flatMap((check) => ("command" in check ? check.command : []));
const keys = (yaml: string) => read(`---\n${yaml}\n---\n<objective>Do it.</objective>`);

const PLAN = `---
title: Parse the café's settings
wave: 2
depends_on: ["01"]
files_modified: [src/settings.ts, test/settings.test.ts]
agent: shell
run: make settings
owner: 007
must_haves:
  artifacts:
    - path: src/settings.ts
      min_lines: 10
---
<objective>What & why.</objective>
<tasks>
<task type="auto">
  <name>Parse</name> <action>Return a Map<string, T> if a < b && c.</action>
  <verify><automated>npm test -- settings</automated></verify>
  <done>It parses</done>
</task>
</tasks>
<verification>
- [ ] \`npm run build\` succeeds
- [ ] The error message
      reads well
- name: Slow suite
  cmd: npm run slow
  timeout: 600
- name: Looks right
  manual: true
</verification>
<success_criteria>
1. Settings load
</success_criteria>
`;

test("a plan gives its content, its checks and its unknown keys", () => {
  expect(read(PLAN)).toMatchObject({
    ref: "06.1-02",
    title: "Parse the café's settings",
    objective: "What & why.",
    tasks: [{ type: "auto", name: "Parse", action: "Return a Map<string, T> if a < b && c.", done: "It parses" }],
    dependsOn: ["06.1-01"],
    files: ["src/settings.ts", "test/settings.test.ts"],
    autonomous: true,
    declaredWave: 2,
    agent: "shell",
    run: "make settings",
    changesNothing: false,
    frontmatter: { owner: "007" },
    successCriteria: ["Settings load"],
    warnings: [],
    checks: [
      { type: "command", command: "npm test -- settings", timeoutSeconds: 120 },
      { type: "command", command: "npm run build" },
      { type: "manual", name: "The error message reads well" },
      { type: "command", name: "Slow suite", command: "npm run slow", timeoutSeconds: 600 },
      { type: "manual", name: "Looks right" },
      { type: "artifact", path: "src/settings.ts", minLines: 10 },
    ],
  });
});

test.each([
  ["a byte-order mark", Buffer.from(`\uFEFF${PLAN}`)],
  ["UTF-16", Buffer.from(`\uFEFF${PLAN}`, "utf16le")],
  ["CRLF", Buffer.from(PLAN.replaceAll("\n", "\r\n"))],
])("a plan saved with %s is the same plan, with the same hash", (_, bytes) => {
  expect(readPlan(bytes, "06.1-02-PLAN.md")).toEqual(read(PLAN));
});

test("a plan saved as Windows-1252 is the same plan, with a warning that the code page is a guess", () => {
  const clean = read(PLAN);
  expect(readPlan(Buffer.from(PLAN, "latin1"), "06.1-02-PLAN.md")).toEqual({
    ...clean,
    warnings: [expect.stringMatching(/^06.1-02-PLAN.md: line \d+ is not UTF-8/), ...clean.warnings],
  });
});

test("an edit changes the hash, but ticking a checkbox does not", () => {
  expect(read(PLAN.replace("[ ]", "[x]")).hash).toBe(read(PLAN).hash);
  expect(read(PLAN.replace("npm run slow", "true")).hash).not.toBe(read(PLAN).hash);
});

test("plain headings work in place of tags", () => {
  const plan = read(
    "# Plan: Add search\n\n## Objective\nFind things.\n\n```\n## Verification\n- [ ] `rm x`\n```\n" +
      "## Tasks\n### Index\nBuild it.\n### Query\n## **Verification:**\n- [x] `make test` passes\n",
  );
  expect(plan).toMatchObject({ title: "Add search", tasks: [{ name: "Index" }, { name: "Query" }] });
  expect(plan.checks).toMatchObject([{ command: "make test" }]);
});

describe("the frontmatter", () => {
  test("short dependencies resolve within the phase, numbers stay text, and an odd one is kept", () => {
    expect(keys('depends_on: [1, "03", 12a, 2.10-1, 01-02-PLAN.md, setup]').dependsOn).toEqual([
      ...["06.1-01", "06.1-03", "06.1-12a", "02.10-01", "01-02", "setup"],
    ]);
  });

  test("keys may be in any case, after blank lines, and lists may be one line", () => {
    expect(read("\n\n---\nDepends-On: 1, 3\nAUTONOMOUS: No\nchangesNothing: true\n---\n")).toMatchObject({
      dependsOn: ["06.1-01", "06.1-03"],
      autonomous: false,
      changesNothing: true,
    });
  });

  test("no-break spaces count as layout", () => {
    expect(keys("depends_on:\n\u00a0\u00a0-\u00a01\nrun:\u00a0make")).toMatchObject({
      dependsOn: ["06.1-01"],
      run: "make",
    });
  });

  test("it may sit in a code block under a heading", () => {
    expect(read("# A\n\n## Frontmatter\n\n```yaml\ndepends_on: [05-01]\n```\n").dependsOn).toEqual(["05-01"]);
  });

  test("files lose their notes, keep their brackets, and stay inside the repository", () => {
    const plan = keys("files_modified:\n  - ./a.ts (new)\n  - app/(shop)/[id].tsx\n  - src\\b.ts\n  - a/../../x");
    expect(plan.files).toEqual(["a.ts", "app/(shop)/[id].tsx", "src/b.ts"]);
    expect(plan.warnings).toEqual([expect.stringContaining("../x, which is outside the repository")]);
  });

  test("a misspelt depends_on is pointed out", () => {
    expect(keys("dependencies: [1]").warnings).toEqual([expect.stringContaining("write depends_on")]);
  });

  test.each([
    ["title: A\nrun: a: b", /PLAN.md:3: the frontmatter is not valid YAML/],
    ["title: A\nautonomous: maybe", /PLAN.md:3: autonomous must be true or false/],
    ["depends_on: [1]\ndepends_on: [3]", /PLAN.md:3: .*given twice/],
    ["depends_on: [1]\nDepends_On: [3]", /given twice/],
    ["\u200bdepends_on: [1]", /has an invisible character/],
    ["depends_on: {a: b}", /PLAN.md:2: depends_on must be a list/],
    [`title: ${"x".repeat(1001)}`, /the limit is 1000/],
  ])("a fault names the file, the line and the cause: %#", (yaml, message) => {
    expect(() => keys(yaml)).toThrow(message);
  });

  test("one that is never closed is an error", () => {
    expect(() => read("---\ndepends_on: [1]\n<objective>x</objective>")).toThrow(/PLAN.md:1: .*never closed/);
  });
});

describe("checks", () => {
  test.each([
    ["a &amp;&amp; b 2>&1", "a && b 2>&1"],
    ["test 1 &lt; f", "test 1 < f"],
    ["grep '&amp;' page.html && b", "grep '&amp;' page.html && b"],
    ["<![CDATA[a &amp; b]]>", "a &amp; b"],
    ["`make test`", "make test"],
  ])("<automated>%s</automated> runs %s", (written, command) => {
    expect(commands(`<task><verify><automated>${written}</automated></verify></task>`)).toEqual([command]);
  });

  test.each([
    "<task><verify><automated>MISSING - no test yet</automated></verify></task>",
    "<task><verify>npm test</verify></task>",
    '<task type="checkpoint:human-verify"><name>Look</name></task>',
    "<verification>\n- `npm test` passes\n</verification>",
    '<verification>\n- [ ] `parse("a")` returns 1\n</verification>',
    "<verification>\n- [ ] `Toolbar` renders\n</verification>",
    "<verification>\n- [ ] `src/a.css` has the rule\n</verification>",
  ])("this is one manual check: %s", (text) => {
    expect(read(text).checks).toMatchObject([{ type: "manual" }]);
  });

  test.each(["false", "./check.sh", "bin/test", "false | tail -1"])("a checkbox with `%s` is automated", (command) => {
    expect(commands(`<verification>\n- [ ] \`${command}\` is fine\n</verification>`)).toEqual([command]);
  });

  test("an example in a code block, a comment or an action is never run", () => {
    const example = "<automated>rm -r src</automated>";
    const text = `\`\`\`xml\n${example}\n\`\`\`\n<!-- ${example} -->\n<task><action>${example}</action></task>`;
    expect(commands(`${text}\n<verification>\n<!--\n- [ ] \`rm x\`\n-->\n</verification>`)).toEqual([]);
  });

  test("a stray tag, a missing closing tag or an odd fence does not hide a check", () => {
    const task = (action: string, n: number) =>
      `<task>\n<action>${action}</action>\n<verify><automated>t${n}</automated></verify>\n`;
    const text = `<tasks>\n${task("Say run <task> or <action>", 1)}</task>\n${task("\n```\n", 2)}${task("\n```\n", 3)}</task>\n</tasks>`;
    expect(commands(text)).toEqual(["t1", "t2", "t3"]);
  });

  test("a repeated check runs once, and different checks never share a name", () => {
    const item = (cmd: string) => `- name: Tests\n  cmd: ${cmd}\n`;
    const { checks } = read(`<verification>\n${item("a")}${item("a")}${item("b")}</verification>`);
    expect(checks.map((check) => check.name)).toEqual(["Tests", "Tests (2)"]);
  });

  test.each([
    ["- name: A\n  cmd: echo a: b", /is not valid YAML/],
    ["- name: A\n  cmd: make\n  timeout: soon", /has the timeout "soon"/],
    ["<automated>make", /has no <\/automated>/],
  ])("a broken check is an error, never a manual check: %s", (item, message) => {
    expect(() => read(`<verification>\n${item}\n</verification>`)).toThrow(message);
  });
});

test("an oddly named plan takes its number from its keys, or is refused", () => {
  expect(read("---\nphase: 03-api\nplan: 4\n---\n", "gap-PLAN.md").ref).toBe("03-04");
  expect(() => read("# Hello", "PLAN.md")).toThrow(/no phase and plan number/);
});

test("a plan over the limit is refused", () => {
  expect(() => read("x".repeat(1024 * 1024 + 1))).toThrow(/the limit is 1 MiB/);
});

test("any jumble of the format is read or refused with a clear error", () => {
  const piece = fc.constantFrom(...PLAN.split(/(?<=\n|>)/), "```\n", "<!--", "-->", "## Verification\n", "*a ");
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 40 }), (pieces) => {
      try {
        expect(read(pieces.join("")).title).not.toBe("");
      } catch (error) {
        expect(error).toBeInstanceOf(KeelsonError);
      }
    }),
  );
});

test.each([
  ["no-break spaces", "##\u00a0Verification\n-\u00a0[\u00a0]\u00a0`make test`\n"],
  ["underlined headings", "Verification\n------------\n- [ ] `make test`\n\nNotes\n-----\n- [ ] `make clean`\n"],
  ["a rule under its last line", "## Verification\n- [ ] `make test`\n---\n"],
])("a check is still run in a plan with %s", (_, text) => {
  expect(read(text).checks).toMatchObject([{ command: "make test" }]);
});

test.each([
  ["<!-- Draft -->\n---\ndepends_on: [01]\n---\n", "depends_on has no effect"],
  ["```markdown\n---\nfiles_modified: [a.ts]\n---\n```\n", "files_modified has no effect"],
  ["<verification>\n- name: Tests\n  command: make\n</verification>", "name its command cmd"],
  ["<<<<<<< HEAD\n# One\n=======\n# Two\n>>>>>>> other\n", "git conflict markers"],
])("%j is not misread in silence", (text, warning) => {
  expect(read(text).warnings).toEqual([expect.stringContaining(warning)]);
});

describe("plans as GSD writes them", () => {
  test("loose YAML under a key that is never read costs a warning", () => {
    const plan = keys(
      'note: "open\nmust_haves:\n  truths:\n    - "A" is: b: c\n  artifacts:\n    - provides: x: y\n      path: a.ts\n      min_lines: 3\ndepends_on: ["01"]',
    );
    expect(plan).toMatchObject({ dependsOn: ["06.1-01"], checks: [{ path: "a.ts", minLines: 3 }] });
    expect(plan.warnings).toEqual([expect.stringContaining("under a key that Keelson does not use")]);
  });

  test.each(["title: a: b: c", "type: execute\n  depends_on: [01]", "must_haves:\n  artifacts:\n    - path: a: b"])(
    "loose YAML in %j is still refused",
    (yaml) => expect(() => keys(yaml)).toThrow("not valid YAML"),
  );

  test("<fails_when> is no check, and a type argument is no tag", () => {
    const verify = "<verify>\n<automated>true</automated>\n<fails_when>it exits 1</fails_when>\n</verify>";
    const plan = read(
      `<tasks>\n<task>\n<action>Return Array<Task & X> or Set<Action>.</action>\n${verify}\n</task>\n</tasks>`,
    );
    expect(plan).toMatchObject({ checks: [{ command: "true" }], warnings: [] });
    expect(plan.tasks).toMatchObject([{ action: "Return Array<Task & X> or Set<Action>." }]);
  });

  test("letters in a file's name yield to a phase in the frontmatter", () => {
    expect(read("---\nphase: 3\nplan: 1\n---\nDo it.", "v2-01-PLAN.md").ref).toBe("03-01");
  });
});

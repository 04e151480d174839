import fc from "fast-check";
import { expect, test } from "vitest";
import { readPlan } from "../../../src/documents/plan/read-plan.js";
import { divide } from "../../../src/documents/spec/divide.js";
import { phasePlan, planText, uncovered } from "../../../src/documents/spec/new-plan.js";
import { emptySections, readScope, SCOPE_KEYS, scopeTemplate, withSection } from "../../../src/documents/spec/scope.js";
import { SCOPE } from "../../support/specs.js";

const read = (text: string) => readScope(text, "dark-mode");
const asPlan = (text: string) => readPlan(Buffer.from(text), "01-01-PLAN.md");
const SECTIONS = { problem: "P.", desired_state: "D.", in_scope: "- I", out_scope: "- O", success_criteria: "- S" };
const HEADINGS = ["Problem Statement", "Desired State", "In Scope", "Out of Scope", "Success Criteria"];
const written = (form: (heading: string, body: string, tag: string) => string) =>
  Object.entries(SECTIONS)
    .map(([tag, body], index) => form(HEADINGS[index] ?? "", body, tag))
    .join("\n\n");

test.each<[string, Parameters<typeof written>[0]]>([
  ["headings", (heading, body) => `## ${heading}\n\n${body}`],
  ["top-level headings", (heading, body) => `# ${heading}\n${body}`],
  ["decorated headings", (heading, body) => `### **1. ${heading.toUpperCase()}:** ###\n${body}\n\n---`],
  ["headings with a remark", (heading, body) => `##${heading} (draft)\n${body}`],
  ["underlined headings", (heading, body) => `${heading}\n---------\n\n${body}`],
  ["bold lines", (heading, body) => `**${heading}**\n\n${body}`],
  ["labels", (heading, body) => `${heading}:\n${body}`],
  ["tags", (_, body, tag) => `<${tag}>${body}</${tag}>`],
  ["tags around headings", (heading, body, tag) => `<${tag}>\n## ${heading}\n\n${body}\n</${tag}>`],
  ["headings over tags", (heading, body, tag) => `## ${heading}\n<${tag}>\n${body}\n</${tag}>`],
])("the five sections are read from %s, and each can be replaced alone", (_, form) => {
  const text = written(form);
  expect(read(text).sections).toEqual({ ...SECTIONS, phases: "" });
  for (const key of SCOPE_KEYS) {
    expect(read(withSection(text, key, "- new")).sections).toEqual({ ...SECTIONS, phases: "", [key]: "- new" });
  }
});

test("no-break spaces are read as spaces", () => {
  expect({ ...read(SCOPE.replaceAll(" ", "\u00a0")), text: SCOPE }).toEqual(read(SCOPE));
});

test("templates and placeholders count as empty", () => {
  expect(emptySections(read(scopeTemplate("x")))).toEqual(SCOPE_KEYS);
  const text =
    "<problem>\n## Problem\n\nWhat is it for?\n</problem>\n## In scope\n-\n## Success criteria\n- [ ]\n## Goal\nTBD";
  expect(emptySections(read(text))).toEqual(SCOPE_KEYS);
  expect(read("## Problem\nHow can people read at night?").sections.problem).toBe("How can people read at night?");
});

test("code blocks, subheadings and labels within a section stay in it", () => {
  const body = "First.\n\n### Detail\n\n```\n## In scope\n```\n\nGoals:\n- one";
  const { sections } = read(`## Problem\n${body}\n## Desired state\nD.\n## Notes\nOther.`);
  expect(sections).toMatchObject({ problem: body, desired_state: "D.", in_scope: "" });
});

test("an answer keeps the section's comments, and bare lines become a list", () => {
  const text = withSection("## In scope\n<!-- ask design -->\n## Notes\nMine.\n", "in_scope", "One\nTwo");
  expect(text).toBe("## In scope\n\n<!-- ask design -->\n\n- One\n- Two\n\n## Notes\nMine.\n");
  expect(read(withSection(text, "problem", "P.")).sections.problem).toBe("P.");
});

test("an answer with a heading of its own stays in its section", () => {
  const { sections } = read(withSection(SCOPE, "problem", "# 1 complaint\nGlare."));
  expect(sections.problem).toContain("Glare.");
  expect(sections.in_scope).toBe(read(SCOPE).sections.in_scope);
});

test.each([
  "- A holds\n- B holds\n  here",
  "1. A holds\n2) B holds here",
  "A holds\nB holds\nhere",
  "• A holds\n• B holds here",
  "These:\n\n* [x] A holds\n### More\n* [ ] B holds here",
  "| Criterion |\n|---|\n| A holds |\n| B holds here |",
])("criteria are read from %j", (body) => {
  expect(read(`## Success criteria\n${body}`).criteria).toEqual(["A holds", "B holds here"]);
});

test.each([
  "## Phases\n1. Palette\n2. Switch - keep it",
  "Phases:\n- **Phase 1: Palette**\n- **Phase 2 — Switch**: keep it",
  "## Phases\n- Palette\n- Switch\n  - [ ] keep it",
  "## Phases\n### Phase 1: Palette\n### Phase 2: Switch\n#### Goal\nkeep it",
  "<phases>\nPalette\nSwitch: keep it\n</phases>",
])("phases are named by %j", (text) => {
  expect(read(text).phases).toEqual([
    { name: "Palette", detail: "" },
    { name: "Switch", detail: expect.stringContaining("keep it") },
  ]);
});

test("a criterion goes to the phase that it names or resembles, and otherwise to the last", () => {
  const scope = read(SCOPE.replace("## Phases", "- Nothing flickers (phase 1)\n\n## Phases"));
  expect(divide(scope, 2).map(({ work, criteria }) => ({ work, criteria }))).toEqual([
    {
      work: ["A palette of dark colours"],
      criteria: ["Every palette colour has enough contrast", "Nothing flickers (phase 1)"],
    },
    { work: ["A switch in the header"], criteria: ["The switch works by keyboard", "`test -f README.md` passes"] },
  ]);
});

const hazards = [
  "</objective>",
  "<automated>",
  "</automated>",
  "<task>",
  "</verification>",
  "<!--",
  "-->",
  "```",
  "&amp;",
];
const awkward = fc
  .array(fc.constantFrom(...hazards, "</success_criteria>", "<goal>", "# ", "---", "é", "&&", "'", "word", " "))
  .map((parts) => `Say ${parts.join("")}`.trim());

test("no wording in a spec breaks its plan, loses a criterion or becomes a command", () => {
  fc.assert(
    fc.property(awkward, fc.uniqueArray(awkward, { maxLength: 3 }), (problem, criteria) => {
      const base = read(SCOPE);
      const scope = { ...base, sections: { ...base.sections, problem }, inScope: criteria, criteria };
      const plans = divide(scope, 2).map((share) => asPlan(planText(phasePlan("x", scope, "", share))));
      expect(uncovered(criteria, plans)).toEqual([]);
      expect(plans.flatMap(({ checks }) => checks).filter(({ type }) => type !== "manual")).toEqual([]);
      expect(plans.flatMap(({ warnings }) => warnings)).toEqual([]);
    }),
  );
});

test("a command comes back from its plan exactly as it was given", () => {
  fc.assert(
    fc.property(awkward, (command) => {
      const { checks } = asPlan(planText({ title: "T", objective: "O", tasks: [], commands: [command] }));
      expect(checks).toMatchObject([{ type: "command", command }]);
    }),
  );
});

test.each(["grep -q '<name>' pom.xml", "! grep -r '<!-- draft -->' site && true"])(
  "a criterion's command %s is run as it was written",
  (command) => {
    const criteria = [`\`${command}\` passes`];
    const plan = asPlan(planText({ title: "T", objective: "O", tasks: [], criteria }));
    expect(plan.checks).toMatchObject([{ type: "command", command }]);
    expect(uncovered(criteria, [plan])).toEqual([]);
  },
);

import { oneLine } from "../../text.js";
import { headingKey, listItems, type Section, sectionsOf } from "../outline.js";
import { attributeOf, type Element, scanTags, unescaped } from "../tags.js";
import type { Check, PlanTask } from "./plan.js";
import { CHECK_TAGS, type CheckSource, elementChecks, manualCheck, verificationChecks } from "./read-checks.js";

export interface PlanBody {
  /** The first top-level heading, unless it only names a section. */
  heading?: string;
  objective: string;
  tasks: PlanTask[];
  checks: Check[];
  successCriteria: string[];
}

const HEADINGS = {
  objective: ["objective", "objectives", "goal"],
  tasks: ["tasks"],
  verification: ["verification", "verification_steps", "verification_criteria", "verification_checklist"],
  success_criteria: ["success_criteria"],
};
type Part = keyof typeof HEADINGS;

/** These hold quoted material, so a tag or a heading inside them is not the plan's own. */
const QUOTING_TAGS = ["context", "execution_context", "interfaces", "output", "threat_model"];
const TOP_TAGS = [...Object.keys(HEADINGS), ...QUOTING_TAGS, "task", "verify", "automated"];
const TASK_TAGS = ["name", "title", "files", "action", "instructions", "what-built", "behavior", "done", "verify"];
const TASK_NAME_LENGTH = 200;

/** Reads what follows the frontmatter, from tags or from plain headings. */
export function readBody(text: string, source: CheckSource): PlanBody {
  const { elements, prose } = scanTags(text, TOP_TAGS);
  const sections = sectionsOf(text, prose);
  const part = (name: Part): string =>
    [
      ...elements.filter((element) => element.name === name),
      ...sections.filter((section) => HEADINGS[name].includes(headingKey(section.heading))).map(withoutParts),
    ]
      .map(({ body }) => body)
      .join("\n\n");

  const flat = elements.flatMap((element) =>
    element.name === "tasks" ? scanTags(element.body, ["task", "verify", "automated"]).elements : element,
  );
  for (const { name } of new Set([...elements, ...flat].filter((element) => !element.closed))) {
    source.warn(`<${name}> is never closed`);
  }
  const tagged = flat.filter((element) => element.name === "task").map((element) => readTask(element, source));
  const criteria = listItems(part("success_criteria"));
  return {
    heading: sections.find((section) => section.depth === 1 && !namesPart(section))?.heading,
    objective: unescaped(part("objective")),
    tasks: tagged.length > 0 ? tagged.map(({ task }) => task) : plainTasks(part("tasks")),
    checks: [
      ...tagged.flatMap(({ checks }) => checks),
      ...checksAmong(flat, source),
      ...verificationChecks(part("verification"), source),
    ],
    successCriteria: (criteria.items.length > 0 ? criteria.items.map((item) => item.text) : [criteria.rest])
      .map((criterion) => oneLine(criterion))
      .filter(Boolean),
  };
}

function namesPart(section: Section): boolean {
  return Object.values(HEADINGS).some((keys) => keys.includes(headingKey(section.heading)));
}

/** A heading's section runs to the next heading, but ends sooner where a tag opens another part. */
function withoutParts(section: Section): Section {
  const [next] = scanTags(section.body, [...Object.keys(HEADINGS), ...QUOTING_TAGS, "task"]).elements;
  return { ...section, body: section.body.slice(0, next?.start) };
}

function readTask(element: Element, source: CheckSource): { task: PlanTask; checks: Check[] } {
  const children = scanTags(element.body, [...TASK_TAGS, ...CHECK_TAGS, "verification"]).elements;
  const child = (...names: string[]): string | undefined => {
    const found = children.find(({ name }) => names.includes(name));
    return found && unescaped(found.body);
  };
  const type = attributeOf(element, "type")?.toLowerCase() ?? "auto";
  const action = child("action", "instructions", "what-built") ?? (children.length === 0 ? element.body.trim() : "");
  const name = child("name", "title") ?? attributeOf(element, "title") ?? attributeOf(element, "name") ?? action;
  const task = { type, name: oneLine(name, TASK_NAME_LENGTH), action, done: child("done") ?? "" };
  const checks = [
    ...checksAmong(children, source),
    ...children.flatMap(({ name, body }) => (name === "verification" ? verificationChecks(body, source) : [])),
  ];
  const needsPerson = type === "checkpoint:human-verify" && !checks.some((check) => check.type === "manual");
  return { task, checks: needsPerson ? [...checks, ...manualCheck(task.name)] : checks };
}

function checksAmong(elements: readonly Element[], source: CheckSource): Check[] {
  return elements
    .filter(({ name }) => name === "verify" || CHECK_TAGS.includes(name))
    .flatMap((element) => elementChecks(element, source));
}

/** Tasks without tags: one for each subheading, or else for each list item. */
function plainTasks(text: string): PlanTask[] {
  const sections = sectionsOf(text, scanTags(text, []).prose);
  const named =
    sections.length > 0
      ? sections.filter(({ depth }) => depth === sections[0]?.depth).map(({ heading, body }) => [heading, body])
      : listItems(text).items.map((item) => [item.text.split("\n", 1).join(""), item.text]);
  return named.map(([name = "", action = ""]) => ({
    type: "auto",
    name: oneLine(name, TASK_NAME_LENGTH),
    action: action.trim(),
    done: "",
  }));
}

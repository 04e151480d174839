import { oneLine } from "../../text.js";
import { Frontmatter } from "../plan/frontmatter.js";
import type { Plan } from "../plan/plan.js";
import { leadingCommand } from "../plan/read-checks.js";
import { bullets, markdownDocument, section } from "../reports/markdown.js";
import { fieldsOf, keyOf, textOf } from "../yaml-fields.js";
import type { Share } from "./divide.js";
import { researchSection } from "./research.js";
import type { Scope } from "./scope.js";

export interface NewPlan {
  title: string;
  objective: string;
  /** The name of the spec that it comes from. */
  spec?: string;
  context?: string;
  dependsOn?: readonly string[];
  files?: readonly string[];
  tasks: readonly string[];
  commands?: readonly string[];
  criteria?: readonly string[];
}

const PLAN_TAGS =
  /<(?=\/?(?:objective|context|tasks?|name|action|verification|verify|automated|manual|human-check|how-to-verify|success_criteria)[\s>])/gi;

/** The text of a PLAN.md. Each criterion is also a check: automated if it starts with a command, else manual. */
export function planText(plan: NewPlan): string {
  const { title, spec, dependsOn = [], files = [], commands = [], criteria = [] } = plan;
  const tasks = plan.tasks.map(
    (task) =>
      `<task type="auto">\n  <name>${inert(oneLine(task, 100))}</name>\n  <action>${inert(task)}</action>\n</task>`,
  );
  const checks = [...commands.map(automated), ...criteria.map((criterion) => checkOf(oneLine(criterion)))];
  return markdownDocument({ title, spec, depends_on: dependsOn, files_modified: files }, [
    element("objective", inert(plan.objective)),
    element("context", inert(plan.context ?? "")),
    element("tasks", tasks.join("\n")),
    element("verification", checks.join("\n") || "<!-- A line such as - [ ] `npm test` is run as a check. -->"),
    element("success_criteria", inert(bullets(criteria))),
  ]);
}

/** The plan for one phase of a spec. It stands alone, so that an agent needs nothing else to start. */
export function phasePlan(spec: string, scope: Scope, research: string, share: Share): NewPlan {
  const { problem, desired_state, in_scope, out_scope } = scope.sections;
  const own = new Set(share.criteria);
  const aim = share.name.startsWith(scope.title) ? `${share.name}.` : `${scope.title}: ${share.name}.`;
  const blocks = (...texts: (string | undefined)[]): string => texts.filter(Boolean).join("\n\n");
  return {
    title: share.name,
    spec,
    objective: blocks(aim, share.detail, section("Problem", problem), section("Desired state", desired_state)),
    context: blocks(
      section("In scope, over all phases", in_scope),
      section("Out of scope", out_scope),
      section("Constraints", scope.constraints),
      section("Assumptions", scope.assumptions),
      section("Success criteria that other phases meet", bullets(scope.criteria.filter((each) => !own.has(each)))),
      section("Recommended approach", researchSection(research, "recommendations")),
      section("Related files", researchSection(research, "related_files")),
    ),
    files: share.files,
    tasks: share.work.length > 0 ? share.work : [share.detail || share.name],
    criteria: share.criteria,
  };
}

export function specOfPlan({ frontmatter }: Plan): string | undefined {
  return textOf(fieldsOf(frontmatter).spec);
}

/** The text of an agent's plan, which says whose it is. That goes wherever the file does, even ahead of the tracker. */
export function signedPlan({ text, file }: Plan, spec: string, agent: string): string {
  const { written, body } = new Frontmatter(text, file, () => {});
  const signature = { spec, planned_by: agent };
  const others = Object.entries(written).filter(([key]) => !Object.hasOwn(signature, keyOf(key)));
  return markdownDocument({ ...Object.fromEntries(others), ...signature }, [body.trim()]);
}

export function isByAgent({ frontmatter }: Plan): boolean {
  return "planned_by" in fieldsOf(frontmatter);
}

/** Whether it was made for a phase to which the spec gave no work, so that its one task is just its title. */
export function hasNoRealTask(plan: Plan): boolean {
  const [task, ...others] = plan.tasks;
  return specOfPlan(plan) !== undefined && others.length === 0 && task?.action === plan.title;
}

/** The criteria that no plan has among its own success criteria. Case, punctuation and markup do not count. */
export function uncovered(criteria: readonly string[], plans: readonly Pick<Plan, "successCriteria">[]): string[] {
  const covered = new Set(plans.flatMap(({ successCriteria }) => successCriteria.map(wordsOf)));
  return criteria.filter((criterion) => !covered.has(wordsOf(criterion)));
}

function wordsOf(text: string): string {
  const plain = text.replaceAll("&lt;", "<").normalize().toLowerCase();
  return plain.match(/[\p{L}\p{N}]+/gu)?.join(" ") ?? "";
}

function element(name: string, body: string): string | undefined {
  return body === "" ? undefined : `<${name}>\n${body}\n</${name}>`;
}

/** Prose that mentions one of a plan's tags must not open or close it. */
function inert(text: string): string {
  return text.replace(PLAN_TAGS, "&lt;");
}

/** A checkbox is read as it stands, so a command that holds markup goes in an element, where that can be escaped. */
function checkOf(criterion: string): string {
  const command = leadingCommand(criterion);
  return command !== undefined && /<[/a-z!]/i.test(command) ? automated(command) : `- [ ] ${inert(criterion)}`;
}

/** The command must come back exactly as it was given. */
function automated(command: string): string {
  const isMarkup = /&\w+;|&#|<[/a-z!]|^`/i.test(command);
  return `<automated>${isMarkup ? command.replaceAll("&", "&amp;").replaceAll("<", "&lt;") : command}</automated>`;
}

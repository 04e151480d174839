import { badInput } from "../../errors.js";
import { oneLine } from "../../text.js";
import { listItems } from "../outline.js";
import { type Phase, phasesOf } from "./phases.js";
import { Sections, sectionNamed } from "./sections.js";
import { titleOfName } from "./spec-name.js";

export const SCOPE_SECTIONS = {
  problem: {
    heading: "Problem",
    aliases: ["problem_statement", "the_problem", "problems", "motivation"],
    question: "What is wrong or missing today, and for whom?",
    list: false,
  },
  desired_state: {
    heading: "Desired state",
    aliases: ["desired_outcome", "goal", "goals"],
    question: "How do things work once this is done?",
    list: false,
  },
  in_scope: { heading: "In scope", question: "Which pieces of work belong to it?", list: true },
  out_scope: {
    heading: "Out of scope",
    aliases: ["not_in_scope", "non_goals"],
    question: "Which nearby work is left out on purpose?",
    list: true,
  },
  success_criteria: {
    heading: "Success criteria",
    aliases: ["acceptance_criteria", "success_criterion"],
    question: "How will you tell that it worked? Start with a `command` where one can prove it.",
    list: true,
  },
} as const;

export type ScopeSection = keyof typeof SCOPE_SECTIONS;
export const SCOPE_KEYS = Object.keys(SCOPE_SECTIONS) as ScopeSection[];

const RULES = { ...SCOPE_SECTIONS, phases: { heading: "Phases", aliases: ["implementation_phases"], nests: true } };
/** These are read apart, so that a subheading such as Limits takes nothing out of the section that it is in. */
const WITH_LIMITS = {
  ...RULES,
  constraints: { heading: "Constraints", aliases: ["limits", "limitations", "non_functional_requirements"] },
  assumptions: { heading: "Assumptions" },
};
export type ScopePart = keyof typeof RULES;

export interface Scope {
  title: string;
  /** As written, and empty where nothing is. */
  sections: Record<ScopePart, string>;
  inScope: string[];
  criteria: string[];
  phases: Phase[];
  constraints: string;
  assumptions: string;
  text: string;
}

/** Reads decoded text. A spec with no title of its own is called after its name. */
export function readScope(text: string, name: string): Scope {
  const document = new Sections(text, RULES);
  const limits = new Sections(text, WITH_LIMITS);
  const parts = (Object.keys(RULES) as ScopePart[]).map((key) => [key, document.content(key)]);
  const sections = Object.fromEntries(parts) as Scope["sections"];
  const title = oneLine(document.title ?? "", 200).replace(/^(scope|spec)(: |$)| ?[-–—:] scope$/i, "");
  return {
    title: title || titleOfName(name),
    sections,
    inScope: pointsOf(sections.in_scope),
    criteria: pointsOf(sections.success_criteria),
    phases: phasesOf(sections.phases),
    constraints: limits.content("constraints"),
    assumptions: limits.content("assumptions"),
    text,
  };
}

export function emptySections({ sections }: Scope): ScopeSection[] {
  return SCOPE_KEYS.filter((key) => sections[key] === "");
}

export function scopeTemplate(name: string): string {
  const sections = Object.values(SCOPE_SECTIONS).map(
    ({ heading, question }) => `## ${heading}\n\n<!-- ${question} -->`,
  );
  const phases = "## Phases\n\n<!-- Optional. A numbered list here names the phases that the work is split into. -->";
  return `${[`# ${titleOfName(name)}`, ...sections, phases].join("\n\n")}\n`;
}

export function checkedSection(name: string): ScopePart {
  const key = sectionNamed(RULES, name);
  if (key) return key;
  throw badInput("bad_choice", `"${oneLine(name, 40)}" is not a section of a scope.`, {
    hint: `Use one of: ${Object.keys(RULES).join(", ")}.`,
  });
}

/** The scope with one section replaced. Bare lines for a section that is a list become its items. */
export function withSection(text: string, key: ScopePart, content: string): string {
  const isList = key === "phases" || SCOPE_SECTIONS[key].list;
  const isBare = isList && listItems(content).items.length === 0 && !/^\s*#/m.test(content);
  const items = content.split("\n").flatMap((line) => (line.trim() === "" ? [] : `- ${line.trim()}`));
  return new Sections(text, RULES).with(key, isBare ? items.join("\n") : content);
}

/** A person's text, with each section that it leaves empty taken from an agent's draft. */
export function filledIn(own: string | undefined, draft: string): string {
  if (own === undefined) return draft;
  const [kept, drafted] = [new Sections(own, WITH_LIMITS), new Sections(draft, WITH_LIMITS)];
  return (Object.keys(WITH_LIMITS) as (keyof typeof WITH_LIMITS)[])
    .filter((key) => !kept.content(key) && drafted.content(key))
    .reduce((text, key) => new Sections(text, WITH_LIMITS).with(key, drafted.content(key)), own);
}

/** A list's items. Without a list, each row of a table or each sentence on lines of its own is a point. */
function pointsOf(text: string): string[] {
  const { items, rest } = listItems(text.replace(/^([ \t]*)[•–·][ \t]/gm, "$1- "));
  const points =
    items.length > 0
      ? items.map((item) => item.text)
      : rest
          .replace(/^#.*|^\|.*\n\|[-:| ]+$/gm, "")
          // Only a line that starts in lower case is taken to continue the one before.
          .split(/\n(?![ \t]*\p{Ll})/u)
          .map((line) => line.replace(/^\|(.*)\|$/, (_row, cells: string) => cells.replaceAll(" | ", ": ")));
  return [...new Set(points.map((point) => oneLine(point)))].filter((point) => /[\p{L}\p{N}]/u.test(point));
}

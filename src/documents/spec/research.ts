import { codeSpan } from "../reports/markdown.js";
import { Sections } from "./sections.js";

const RULES = {
  topic: { heading: "Topic", prompt: "The question that this research answers." },
  related_files: { heading: "Related files", prompt: "The files that share the scope's terms, best first." },
  findings: { heading: "Findings", prompt: "How the code works today, and what stands in the way." },
  prior_art: { heading: "Prior art", prompt: "How others have solved it." },
  recommendations: { heading: "Recommendations", prompt: "The approach to take, and why." },
  open_questions: { heading: "Open questions", prompt: "Anything that is still unknown. Write None if nothing is." },
};

export type ResearchSection = keyof typeof RULES;

export interface RelatedFile {
  path: string;
  terms: string[];
}

export function researchTemplate(title: string): string {
  const sections = Object.values(RULES).map(({ heading, prompt }) => `## ${heading}\n\n<!-- ${prompt} -->`);
  return `${[`# Research: ${title}`, ...sections].join("\n\n")}\n`;
}

/** Adds a topic and files that the text does not mention yet. It takes nothing away. */
export function withFindings(text: string, topic: string | undefined, files: readonly RelatedFile[]): string {
  const lines = files
    .filter(({ path }) => !text.includes(codeSpan(path)))
    .map(({ path, terms }) => `- ${codeSpan(path)}: ${terms.join(", ")}`);
  const isNewTopic = topic !== undefined && !researchSection(text, "topic").includes(topic);
  return appended(appended(text, "topic", isNewTopic ? [topic] : []), "related_files", lines);
}

export function researchSection(text: string, key: ResearchSection): string {
  return new Sections(text, RULES).content(key);
}

/** The sections that are missing or empty. */
export function researchGaps(text: string): ResearchSection[] {
  const document = new Sections(text, RULES);
  return (Object.keys(RULES) as ResearchSection[]).filter((key) => document.content(key) === "");
}

function appended(text: string, key: ResearchSection, lines: readonly string[]): string {
  if (lines.length === 0) return text;
  const document = new Sections(text, RULES);
  return document.with(key, [document.content(key), ...lines].join("\n"));
}

import remarkParse from "remark-parse";
import { unified } from "unified";
import { oneLine } from "../text.js";
import type { Span } from "./tags.js";

export interface Section {
  depth: number;
  heading: string;
  /** Everything up to the next heading of the same or a higher level, as written. */
  body: string;
}

export interface ListItem {
  /** The item without its marker or checkbox. Lines that continue it keep their indentation. */
  text: string;
  checkbox: boolean;
  /** The column at which the text begins. */
  column: number;
}

// Only headings are wanted. Nested containers and inline markup are what make micromark's time quadratic.
const UNWANTED = [
  ...["list", "blockQuote", "definition", "htmlFlow", "htmlText", "codeFenced", "codeText"],
  ...["attention", "autolink", "labelStartImage", "labelStartLink", "labelEnd", "characterReference"],
];
const markdown = unified()
  .use(remarkParse)
  .data("micromarkExtensions", [{ disable: { null: UNWANTED } }])
  .freeze();

/** The sections of a Markdown text, from the headings within `prose` (see `scanTags`). */
export function sectionsOf(text: string, prose: readonly Span[]): Section[] {
  const sections: Section[] = [];
  const open: { section: Section; from: number }[] = [];
  const closeTo = (depth: number, end: number): void => {
    for (let last = open.at(-1); last && last.section.depth >= depth; last = open.at(-1)) {
      last.section.body = text.slice(last.from, end);
      open.pop();
    }
  };
  for (const line of prose.flatMap((span) => headingLines(text, span))) {
    const found = readHeading(text.slice(line.start, line.end));
    if (!found) continue;
    closeTo(found.depth, line.start);
    const section = { ...found, body: "" };
    sections.push(section);
    open.push({ section, from: line.end });
  }
  closeTo(0, text.length);
  return sections;
}

/** The heading that a line is, if it is one. Its inline markup stays as written. */
export function readHeading(line: string): Omit<Section, "body"> | undefined {
  const [node] = markdown.parse(line.slice(0, LONGEST_HEADING)).children;
  if (node?.type !== "heading") return undefined;
  const heading = node.children.map((child) => ("value" in child ? child.value : "")).join("");
  return { depth: node.depth, heading: oneLine(heading) };
}

/** Text pasted from a web page has no-break spaces, which would hide its headings, list markers and checkboxes. */
export function withPlainLayout(text: string): string {
  return text.replace(/^[-*+#\d.)[\]xX \t\u00a0\u202f]+/gm, (layout) => layout.replace(/[\u00a0\u202f]/g, " "));
}

/** A heading as a key: `**2. Success Criteria:**` gives `success_criteria`. */
export function headingKey(heading: string): string {
  return (heading.toLowerCase().match(/\p{L}+/gu) ?? []).join("_");
}

const MARKER = /^([ \t]*)((?:[-*+]|\d{1,9}[.)])[ \t]+)(\[[ xX]?\][ \t]*)?/;

/** The items of every list in a text, and the lines that belong to none. A nested checkbox is an item of its own. */
export function listItems(text: string): { items: ListItem[]; rest: string } {
  const items: ListItem[] = [];
  const rest: string[] = [];
  let current: { item: ListItem; indent: number } | undefined;
  for (const line of text.split("\n")) {
    const [marker, indent = "", bullet = "", box] = MARKER.exec(line) ?? [];
    const isInside = current !== undefined && (line.trim() === "" || line.search(/\S/) > current.indent);
    if (marker && (box || !isInside)) {
      const item = { text: line.slice(marker.length), checkbox: Boolean(box), column: indent.length + bullet.length };
      items.push(item);
      current = { item, indent: indent.length };
    } else if (current && isInside) current.item.text += `\n${line}`;
    else {
      current = undefined;
      rest.push(line);
    }
  }
  return {
    items: items.map((item) => ({ ...item, text: item.text.trim() })).filter((item) => item.text !== ""),
    rest: rest.join("\n").trim(),
  };
}

const LONGEST_HEADING = 2000;
/** With hashes, or a line on its own that is underlined. A sentence above a rule is not meant as one. */
const HEADING = /^ {0,3}#.*|^(?<![^\n]\n)\p{L}.{0,80}(?<![.!?])\n(?:={3,}|-{3,})[ \t]*$/gmu;

function headingLines(text: string, span: Span): Span[] {
  return [...text.slice(span.start, span.end).matchAll(HEADING)]
    .map(({ 0: line, index }) => {
      const start = span.start + index;
      return { start, end: start + line.length };
    })
    .filter(({ start }) => start === 0 || text[start - 1] === "\n");
}

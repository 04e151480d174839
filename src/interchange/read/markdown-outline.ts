import { readHeading } from "../../documents/outline.js";
import { conflictMarker, isConflictMarker } from "../findings.js";
import { fenceTracker, withoutComments } from "./markdown-text.js";
import { linesOf, placeOf, type Source } from "./source.js";

export interface Heading {
  line: number;
  depth: number;
  text: string;
  parent: Heading | undefined;
}

export interface ListItem {
  line: number;
  indent: number;
  numbered: boolean;
  /** What is between the brackets of its checkbox, if it has one. */
  box: string | undefined;
  /** Its first line, after the marker and the box. */
  text: string;
  /** The lines that carry on its sentence. */
  wrapped: string[];
  parent: ListItem | undefined;
  /** The item before it in the same list. */
  previous: ListItem | undefined;
  heading: Heading | undefined;
}

export interface Line {
  number: number;
  raw: string;
  /** An `item` line is the first of an item, or one that its sentence was wrapped onto. */
  kind: "heading" | "item" | "text" | "code" | "blank";
  /** The deepest item that it is part of. */
  item: ListItem | undefined;
  /** The heading that it is, or stands under. */
  heading: Heading | undefined;
}

export interface Outline {
  headings: Heading[];
  items: ListItem[];
  lines: Line[];
  /** The line of a code fence that is never closed, and so hides the rest of the file. */
  openFence: number | undefined;
}

const ITEM = /^(\s*)(?:[-*+•–]|(\d{1,9})[.)])(?:\s+|(?=\[))(?:\[\s?([\sxX/~!✓✔✅-]?)\s?\](?![([]))?(.*)$/s;
const RULE = /^(?:-{3,}|\*{3,}|_{3,}|={3,})$/;
const FRONTMATTER = /^---\n[\w-]+:.*?\n---(?=\n|$)/s;
/** A line this long was probably broken by its length, and not because its sentence had ended. */
const FULL_LINE = 70;

/**
 * The headings and list items of a Markdown file. remark reads the headings, but lists go by indentation alone, as
 * people type them: CommonMark flattens a child that is two spaces under "1.", and remark's time for lists is quadratic.
 */
export function scanOutline(source: Source): Outline {
  const outline: Outline = { headings: [], items: [], lines: [], openFence: undefined };
  const inCode = fenceTracker();
  const written = source.text.split("\n");
  let open: ListItem[] = [];
  let inConflict = false;
  const text = withoutComments(unwrapped(source.text)).replace(FRONTMATTER, (block) => block.replace(/[^\n]+/g, ""));
  for (const [raw, number] of linesOf(text)) {
    const before = outline.lines.at(-1);
    const line: Line = { number, raw, kind: "text", item: open.at(-1), heading: before?.heading };
    if (inCode(raw)) {
      Object.assign(line, { kind: "code", raw: written[number - 1] });
      if (before?.kind !== "code") outline.openFence = number;
    } else if (raw.trim() === "") line.kind = "blank";
    else if (isConflictMarker(raw) && (inConflict || !raw.startsWith("="))) {
      // Outside a conflict, a row of equals signs underlines a heading.
      inConflict = !raw.startsWith(">");
      source.findings.reject(placeOf(source, number), conflictMarker());
      continue;
    } else if (/^#{1,6}\s/.test(raw)) {
      Object.assign(line, { kind: "heading", item: undefined, heading: headingOf(line) });
      if (line.heading) outline.headings.push(line.heading);
      open = [];
    } else if (RULE.test(raw.trim().replaceAll(" ", ""))) {
      Object.assign(line, { kind: "blank", raw: "", item: undefined });
      open = [];
    } else {
      const item = readItem(line);
      if (item) outline.items.push(nest(item, open));
      Object.assign(line, item ? { kind: "item", item } : continuation(raw, before, open));
    }
    outline.lines.push(line);
  }
  if (!inCode("")) outline.openFence = undefined;
  return outline;
}

/** The lines without their common indent, and without blank lines around them. */
export function unindented(lines: readonly string[]): string {
  const filled = lines.filter((line) => line.trim() !== "");
  const indent = filled.reduce((least, line) => Math.min(least, line.search(/\S/)), Number.POSITIVE_INFINITY);
  const text = lines.map((line) => line.slice(indent)).join("\n");
  return text.replace(/^\n+/, "").trimEnd();
}

/** The items that have a checkbox, or hold one at any depth. */
export function itemsWithBoxes(items: readonly ListItem[]): Set<ListItem | undefined> {
  const found = new Set<ListItem | undefined>();
  for (const item of items.toReversed()) {
    if (item.box !== undefined || found.has(item)) found.add(item).add(item.parent);
  }
  return found;
}

export function isTick(box: string | undefined): boolean {
  return /[xX✓✔✅]/.test(box ?? "");
}

/** Some editors save a model's answer with the code fence that it came in. Lines keep their numbers. */
function unwrapped(text: string): string {
  const [opening, fence] = /^(`{3,9})(?:markdown|md)(?=\n)/i.exec(text) ?? [];
  const body = text.trimEnd();
  return opening && body.endsWith(`\n${fence}`) ? body.slice(opening.length, body.lastIndexOf("\n")) : text;
}

function headingOf({ raw, number, heading: before }: Line): Heading {
  const { depth = 1, heading: text = "" } = readHeading(raw.replace(/\s/, " ")) ?? {};
  let parent = before;
  while (parent && parent.depth >= depth) parent = parent.parent;
  return { line: number, depth, text, parent };
}

function readItem({ raw, number: line, heading }: Line): ListItem | undefined {
  const [, space, number, box, text] = ITEM.exec(raw) ?? [];
  if (space === undefined || !text?.trim()) return undefined;
  const position = { line, indent: widthOf(space), heading, parent: undefined, previous: undefined };
  return { ...position, numbered: number !== undefined, box, text: text.trim(), wrapped: [] };
}

function nest(item: ListItem, open: ListItem[]): ListItem {
  // One space of difference is a slip, or the padding of " 9." above "10.".
  while ((open.at(-1)?.indent ?? -2) > item.indent - 2) item.previous = open.pop();
  item.parent = open.at(-1);
  open.push(item);
  return item;
}

/** Gives the line to the item whose sentence it carries on, or else to the deepest that it is indented under. */
function continuation(raw: string, before: Line | undefined, open: ListItem[]): Pick<Line, "kind" | "item"> {
  const indent = widthOf(raw.slice(0, raw.search(/\S/)));
  while ((open.at(-1)?.indent ?? -1) >= indent) open.pop();
  if (before?.kind !== "item" || !before.item || !carriesOn(before.raw.trimEnd(), raw.trim())) {
    return { kind: "text", item: open.at(-1) };
  }
  before.item.wrapped.push(raw.trim());
  return { kind: "item", item: before.item };
}

function carriesOn(line: string, next: string): boolean {
  const startsBlock = /^[>|<]|^(?:https?:|[*_]{0,2}[\p{L} -]{1,30}[*_]{0,2}:[*_]{0,2}(?:\s|$))/u.test(next);
  if (startsBlock || /[.!?:。]$/.test(line.slice(-1))) return false;
  return (
    /^[\p{Ll}(`]/u.test(next) || line.length >= FULL_LINE || /(?:,|\b(?:and|or|the|an?|of|to|in|for|with))$/.test(line)
  );
}

function widthOf(space: string): number {
  return space.replaceAll("\t", "    ").length;
}

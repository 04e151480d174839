import { conflictMarker, isConflictMarker } from "../findings.js";
import { fenceTracker, withoutComments } from "./markdown-text.js";
import { linesOf, placeOf, type Source } from "./source.js";

export interface ListItem {
  line: number;
  raw: string;
  indent: number;
  numbered: boolean;
  /** What is between the brackets of its checkbox, if it has one. */
  box: string | undefined;
  text: string;
  /** The lines that continue it. */
  body: string[];
  parent: ListItem | undefined;
  /** The item before it in the same numbered list. */
  previous: ListItem | undefined;
  /** The heading that it stands under. */
  section: string | undefined;
}

const ITEM = /^(\s*)(?:[-*+•–]|(\d{1,9})[.)])(?:\s+|(?=\[))(?:\[ ?([ xX/~!✓✔✅-]?) ?\](?![([]))?(.*)$/s;
const RULE = /^(?:-{3,}|\*{3,}|_{3,}|={3,})$/;
const FRONTMATTER = /^---\n[\w-]+:.*?\n---(?=\n|$)/s;

/**
 * The list items of a Markdown file, in order. It goes by indentation alone, as people do when they type a list.
 * A CommonMark parser would flatten a child that is indented two spaces under "1.", and slows on deep nesting.
 */
export function scanOutline(source: Source): ListItem[] {
  const items: ListItem[] = [];
  const inCode = fenceTracker();
  let open: ListItem[] = [];
  let section: string | undefined;
  let inConflict = false;
  const text = withoutComments(source.text).replace(FRONTMATTER, (block) => block.replace(/[^\n]+/g, ""));
  for (const [raw, line] of linesOf(text)) {
    const trimmed = raw.trim();
    if (inCode(raw) || trimmed === "") {
      if (trimmed !== "" && open.length === 0) leaveOut(source, line);
      open.at(-1)?.body.push(raw);
    } else if (isConflictMarker(raw) && (inConflict || !raw.startsWith("="))) {
      // Outside a conflict, a row of equals signs underlines a heading.
      inConflict = !raw.startsWith(">");
      source.findings.reject(placeOf(source, line), conflictMarker());
    } else if (/^#{1,6}\s/.test(raw)) {
      section = trimmed.replace(/^#+\s*/, "");
      open = [];
    } else if (RULE.test(trimmed.replaceAll(" ", ""))) open = [];
    else {
      const item = readItem(raw, line, section);
      if (item) items.push(nest(item, open));
      else if (!continueItem(raw, open)) leaveOut(source, line);
    }
  }
  return items;
}

function readItem(raw: string, line: number, section: string | undefined): ListItem | undefined {
  const [, space, number, box, text] = ITEM.exec(raw) ?? [];
  if (space === undefined || !text?.trim()) return undefined;
  const position = { line, indent: widthOf(space), section, parent: undefined, previous: undefined };
  return { ...position, raw, numbered: number !== undefined, box, text: text.trim(), body: [] };
}

function nest(item: ListItem, open: ListItem[]): ListItem {
  let sibling: ListItem | undefined;
  // One space of difference is a slip, or the padding of " 9." above "10.".
  while ((open.at(-1)?.indent ?? -2) > item.indent - 2) sibling = open.pop();
  item.parent = open.at(-1);
  item.previous = item.numbered && sibling?.numbered ? sibling : undefined;
  open.push(item);
  return item;
}

/** Gives the line to the deepest item that it is indented under. */
function continueItem(raw: string, open: ListItem[]): boolean {
  const indent = widthOf(raw.slice(0, raw.search(/\S/)));
  while ((open.at(-1)?.indent ?? -1) >= indent) open.pop();
  open.at(-1)?.body.push(raw);
  return open.length > 0;
}

function widthOf(space: string): number {
  return space.replaceAll("\t", "    ").length;
}

function leaveOut(source: Source, line: number): void {
  source.findings.warn("Text outside the task list, left out", `line ${line}`);
}

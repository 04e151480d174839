import { oneLine } from "../../text.js";
import { listItems, sectionsOf } from "../outline.js";
import { scanTags } from "../tags.js";

export interface Phase {
  name: string;
  /** Whatever else the spec says about it. */
  detail: string;
}

const LONGEST_NAME = 120;
const ORDINAL = /^(?:phase\s*\d{1,3}\s*(?:[-–—:.)]\s*|\s(?=\S))|\d{1,3}[.):]\s+)/i;

/** One phase for each subheading, or else for each list item, or else for each line. */
export function phasesOf(text: string): Phase[] {
  const sections = sectionsOf(text, scanTags(text, []).prose);
  const headed = sections.filter(({ depth }) => depth === sections[0]?.depth);
  const entries = headed.length > 0 ? headed.map(({ heading, body }) => `${heading}\n${body}`) : entriesOf(text);
  return entries.map(phaseOf).filter(({ name }) => name !== "");
}

function entriesOf(text: string): string[] {
  const { items, rest } = listItems(text);
  const [first] = items;
  if (!first) return rest.split("\n");
  const entries: string[] = [];
  for (const { text, checkbox, column } of items) {
    entries.push(checkbox && column > first.column ? `${entries.pop()}\n- [ ] ${text}` : text);
  }
  return entries;
}

/** `**Phase 2: Storage** - keep the choice` has the name `Storage`. */
function phaseOf(entry: string): Phase {
  const [head = "", ...lines] = entry.split("\n");
  const plain = oneLine(head.replaceAll("**", "")).replace(ORDINAL, "");
  const [, whole = plain, gloss = ""] = /^(.+?)(?::(?: |$)| [-–—] )(.*)$/.exec(plain) ?? [];
  const name = oneLine(whole, LONGEST_NAME).replace(/\.$/, "");
  const detail = [whole.length > LONGEST_NAME ? plain : gloss, ...lines.map((line) => line.replace(/^ {1,3}/, ""))];
  return { name, detail: detail.join("\n").trim() };
}

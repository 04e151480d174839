import { splitComments } from "../comments.js";
import { headingKey } from "../outline.js";
import { type Span, scanTags } from "../tags.js";

export interface SectionRule {
  /** How we write its heading. */
  heading: string;
  /** Other headings that people give it, as `headingKey` spells them. The rule's own key is also its tag. */
  aliases?: readonly string[];
  /** Its subheadings are its own, even one that is named like another section. */
  nests?: boolean;
}

interface Heading extends Span {
  depth: number;
  text: string;
}

/** What follows a section's heading or tag. A tag has depth 0. */
interface Body<Key> extends Span {
  key: Key;
  depth: number;
}

/** A line that only looks like a heading: underlined, in bold, or ending in a colon. */
const LABEL_DEPTH = 7;
const HEADING =
  /^ {0,3}(#{1,6})[ \t]*([^#\s].*)$|^(\S.{0,200})\n(?:(=)=+|--+)[ \t]*$|^((?:\*\*|__)\w.{0,40}|\w.{0,40}:)[ \t]*$/gm;
/** What templates leave in a section that nobody has filled in: bare markers, TODO, or a short question. */
const PLACEHOLDER = /^(?:[-*+_\s.…[\]]|\d{1,3}[.)]|todo|tbd)*$|^What [\w ]{1,32}\?$/i;

/** A document's named sections, from tags or from headings. It keeps positions, so that an edit touches nothing else. */
export class Sections<Key extends string> {
  /** The top-level heading, unless it names a section. */
  readonly title: string | undefined;
  private readonly bodies: Body<Key>[] = [];

  constructor(
    readonly text: string,
    private readonly rules: Readonly<Record<Key, SectionRule>>,
  ) {
    const { elements, prose } = scanTags(text, Object.keys(rules));
    const headings = prose.flatMap((span) => headingsIn(text, span));
    for (const { name, start, body } of elements) this.addElement(name as Key, text.indexOf(">", start) + 1, body);
    const real = new Set(headings.filter(({ depth }) => depth < LABEL_DEPTH).map((each) => this.keyOf(each)));
    for (const { key } of this.bodies) real.add(key);
    // A label counts only where the section has nothing better: "Goals:" may just lead into a list.
    const counted = headings.filter((each) => {
      const key = this.keyOf(each);
      return each.depth < LABEL_DEPTH || (key !== undefined && !real.has(key));
    });
    this.addHeadings([...counted, ...elements.map(({ start }) => ({ start, end: start, depth: 0, text: "" }))]);
    this.title = counted.find((each) => each.depth === 1 && !this.keyOf(each))?.text;
  }

  /** What the section says, without comments. Empty if it is missing or only holds a placeholder. */
  content(key: Key): string {
    return this.bodiesOf(key)
      .map(({ start, end }) => plainSpaces(splitComments(this.text.slice(start, end)).rest))
      .map((body) => body.trimEnd().replace(/^\s*\n|(?:^|\n)[-*_]{3,}$/g, ""))
      .filter((body) => !isPlaceholder(body))
      .map((body) => (body.trim().includes("\n") ? body.trimEnd() : body.trim()))
      .join("\n\n");
  }

  /** The document with this content in the section. Its comments stay. */
  with(key: Key, content: string): string {
    const bodies = this.bodiesOf(key);
    if (bodies.length === 0) return `${this.text.trimEnd()}\n\n## ${this.rules[key].heading}\n\n${below(2, content)}\n`;
    const pieces = bodies.map(({ start, end, depth }, index) => {
      const before = this.text.slice(bodies[index - 1]?.end ?? 0, start);
      const blocks = [...splitComments(this.text.slice(start, end)).comments, index === 0 ? below(depth, content) : ""];
      return `${[before, ...blocks.filter(Boolean)].join("\n\n")}\n${end < this.text.length ? "\n" : ""}`;
    });
    return pieces.join("") + this.text.slice(bodies.at(-1)?.end);
  }

  private bodiesOf(key: Key): Body<Key>[] {
    return this.bodies.filter((body) => body.key === key).sort((a, b) => a.start - b.start);
  }

  private addElement(key: Key, start: number, body: string): void {
    const [first] = headingsIn(body, { start: 0, end: body.length });
    const repeatsName = first && body.slice(0, first.start).trim() === "" && this.keyOf(first) === key;
    this.bodies.push({ key, depth: 0, start: start + (repeatsName ? first.end : 0), end: start + body.length });
  }

  private addHeadings(headings: Heading[]): void {
    let open: Body<Key> | undefined;
    for (const heading of headings.sort((a, b) => a.start - b.start)) {
      const key = this.keyOf(heading);
      if (open && heading.depth > open.depth && (!key || this.rules[open.key].nests)) continue;
      if (open) open.end = heading.start;
      open = key && { key, depth: heading.depth, start: heading.end, end: this.text.length };
      if (open) this.bodies.push(open);
    }
  }

  private keyOf({ text }: Heading): Key | undefined {
    return sectionNamed(this.rules, text.slice(0, 300).replace(/\([^()]*\)\W*$/, ""));
  }
}

/** The section that a heading, or a user's word, names. */
export function sectionNamed<Key extends string>(
  rules: Readonly<Record<Key, SectionRule>>,
  name: string,
): Key | undefined {
  const wanted = headingKey(name);
  return (Object.keys(rules) as Key[]).find(
    (key) => key === wanted || headingKey(rules[key].heading) === wanted || rules[key].aliases?.includes(wanted),
  );
}

function headingsIn(text: string, span: Span): Heading[] {
  return [...plainSpaces(text.slice(span.start, span.end)).matchAll(HEADING)]
    .map(({ 0: whole, 1: hashes, 2: marked, 3: underlined, 4: doubly, 5: label, index }) => ({
      start: span.start + index,
      end: span.start + index + whole.length,
      depth: hashes?.length ?? (doubly ? 1 : LABEL_DEPTH),
      text: (marked ?? underlined ?? label ?? "")
        .trimEnd()
        .replace(/\s#{1,9}$/, "")
        .trim(),
    }))
    .filter(({ start }) => start === 0 || text[start - 1] === "\n");
}

/** The content with its own headings lowered, so that none of them ends a section of this depth. */
function below(depth: number, content: string): string {
  const text = content.trim();
  const headings = scanTags(text, []).prose.flatMap((span) => headingsIn(text, span));
  const shift = headings.reduce((most, each) => Math.max(most, depth + 1 - each.depth), 0);
  const moved = shift === 0 ? [] : headings.filter((each) => each.depth < LABEL_DEPTH);
  const pieces = moved.map((heading, index) => {
    const level = heading.depth + shift;
    const line = level < LABEL_DEPTH ? `${"#".repeat(level)} ${heading.text}` : `**${heading.text}**`;
    return text.slice(moved[index - 1]?.end ?? 0, heading.start) + line;
  });
  return pieces.join("") + text.slice(moved.at(-1)?.end ?? 0);
}

/** Text pasted from a web page has no-break spaces, which would hide its headings and list markers. */
function plainSpaces(text: string): string {
  return text.replace(/[\u00a0\u202f]/g, " ");
}

function isPlaceholder(body: string): boolean {
  return body.trim().length < 200 && PLACEHOLDER.test(body.trim());
}

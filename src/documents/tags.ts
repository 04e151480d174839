export interface Span {
  start: number;
  end: number;
}

export interface Element extends Span {
  name: string;
  attributes: string;
  body: string;
  closed: boolean;
}

export interface Scan {
  elements: Element[];
  /** What lies between the elements, less code blocks and comments. */
  prose: Span[];
}

interface Tag extends Span {
  name: string;
  attributes: string;
  startsLine: boolean;
  closer?: Span;
  /** Where the next tag of the same name starts a line. */
  sibling?: number;
}

const TAG = /(?:(^[ \t]*)|)<(\/?)([a-z][\w-]{0,40})((?:[ \t\n](?:"[^"\n]{0,300}"|[^<>"]){0,300})?)>/gim;

/**
 * The outermost elements with the given names. Most real plans are not well-formed XML, so anything else is text,
 * and so is a tag in a code block, a code span or a comment. Takes linear time.
 */
export function scanTags(text: string, names: readonly string[]): Scan {
  const tags = openingTags(text, names);
  const scan: Scan = { elements: [], prose: [] };
  const nextQuoted = quotedSpans(text);
  let at = 0;
  let index = 0;
  while (at < text.length) {
    while ((tags[index]?.start ?? text.length) < at) index++;
    const tag = tags[index];
    const quoted = nextQuoted(at);
    const start = Math.min(tag?.start ?? text.length, quoted?.start ?? text.length);
    if (start > at) scan.prose.push({ start: at, end: start });
    if (quoted?.start === start) at = quoted.end();
    else if (tag) {
      const element = elementOf(text, tag, tag.closer ?? endOfUnclosed(text, tags, index));
      scan.elements.push(element);
      at = element.end;
    } else break;
  }
  return scan;
}

export function attributeOf(element: Element, name: string): string | undefined {
  const match = new RegExp(`\\s${name}\\s*=\\s*(?:"([^"]*)"|'([^']*)'|([^\\s/]+))`, "i").exec(element.attributes);
  return match?.[1] ?? match?.[2] ?? match?.[3];
}

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'", "#39": "'" };
const ENTITY = /&(amp|lt|gt|quot|apos|#39);/g;

/** An element's text as its author meant it. A raw `&` or `<` shows that nothing was escaped, so entities then stay. */
export function unescaped(body: string): string {
  const text = body.trim();
  if (text.startsWith("<![CDATA[") && text.endsWith("]]>")) return text.slice(9, -3).trim();
  const isRaw = /[&<]/.test(text.replace(ENTITY, "")) && !text.includes("&amp;&amp;");
  return isRaw ? text : text.replace(ENTITY, (entity, name: string) => ENTITIES[name] ?? entity);
}

function openingTags(text: string, names: readonly string[]): Tag[] {
  const tags: Tag[] = [];
  const open = new Map<string, Tag[]>(names.map((name) => [name, []]));
  for (const { 0: whole, 1: indent, 2: slash, 3: written = "", 4: attributes = "", index } of text.matchAll(TAG)) {
    const span = { start: index + (indent?.length ?? 0), end: index + whole.length };
    const name = written.toLowerCase();
    const unclosed = open.get(name);
    if (!unclosed) continue;
    if (slash) {
      const opener = unclosed.pop();
      if (opener) opener.closer = span;
    } else if (text[span.start - 1] !== "`" && !attributes.endsWith("/") && !isTypeArgument(text, span.start)) {
      const tag = { ...span, name, attributes, startsLine: indent !== undefined };
      const previous = tag.startsLine && unclosed.findLast((opener) => opener.startsLine);
      if (previous) previous.sibling ??= tag.start;
      tags.push(tag);
      unclosed.push(tag);
    }
  }
  // Mid-line and never closed, it is a placeholder in a sentence.
  return tags.filter((tag) => tag.closer || tag.startsLine);
}

/** As in `Array<Task & Extra>` and `useState<Action>`. */
function isTypeArgument(text: string, start: number): boolean {
  return /^\w<[A-Z][a-z]/.test(text.slice(Math.max(0, start - 1), start + 3));
}

function endOfUnclosed(text: string, tags: readonly Tag[], index: number): Span {
  let next = index + 1;
  while (tags[next]?.startsLine === false) next++;
  const at = tags[index]?.sibling ?? tags[next]?.start ?? text.length;
  return { start: at, end: at };
}

function elementOf(text: string, tag: Tag, closer: Span): Element {
  const body = text.slice(tag.end, closer.start);
  // A mention of the tag inside its own body takes the closing tag as its pair.
  const ownCloser = tag.closer ? -1 : body.lastIndexOf(`</${tag.name}>`);
  return {
    name: tag.name,
    attributes: tag.attributes,
    body: ownCloser < 0 ? body : body.slice(0, ownCloser),
    closed: tag.closer !== undefined || ownCloser >= 0,
    start: tag.start,
    end: ownCloser < 0 ? closer.end : tag.end + ownCloser + tag.name.length + 3,
  };
}

interface Quoted {
  start: number;
  end: () => number;
}

/** Finds the next code block or comment, for positions that only grow. One that is never closed hides nothing. */
function quotedSpans(text: string): (from: number) => Quoted | undefined {
  const opening = /^[ \t]*(`{3,9}(?=[^`\n]*$)|~{3,9})|(?<!`)<!--/gm;
  const neverClosed = new Set<string>();
  let next: RegExpExecArray | null | undefined;

  const endOf = ({ 0: whole, 1: fence, index }: RegExpExecArray): number => {
    const closing = new RegExp(fence ? `^[ \\t]*${fence[0]}{${fence.length},}[ \\t]*$` : "-->", "gm");
    closing.lastIndex = index + whole.length;
    if (!neverClosed.has(closing.source) && closing.test(text)) return closing.lastIndex;
    neverClosed.add(closing.source);
    return index + whole.length;
  };

  return (from) => {
    if (next === undefined || (next && next.index < from)) {
      opening.lastIndex = from;
      next = opening.exec(text);
    }
    const match = next;
    return match ? { start: match.index, end: () => endOf(match) } : undefined;
  };
}

import type { Nodes, Parents, Table } from "mdast";
import { type ComponentChildren, h, type JSX } from "preact";
import { useMemo } from "preact/hooks";
import remarkGfm from "remark-gfm";
import remarkParse from "remark-parse";
import { unified } from "unified";
import { plainText } from "../../../text.js";

const parser = unified().use(remarkParse).use(remarkGfm).freeze();

/** Parsing takes time that grows with the square of the lines, and of a paragraph's marks. Past these, text is left plain. */
const MOST = { characters: 60_000, lines: 1000, marks: 400 };
const DEEP_NESTING = /^(?:[ \t]*(?:>|[-+*] |\d+[.)] )){24}/m;

const SAFE_ADDRESS = /^(https?:\/\/|mailto:)/i;
const PLAIN_TAGS: Partial<Record<Nodes["type"], string>> = {
  paragraph: "p",
  blockquote: "blockquote",
  emphasis: "em",
  delete: "del",
};

interface Props {
  text: string;
  /** The text is from a file, whose lines were wrapped for an editor. */
  reflow?: boolean;
}

/** Markdown as elements. No string is ever read as HTML, and nothing in the text makes the page load anything. */
export function Markdown({ text, reflow = false }: Props): JSX.Element {
  const content = useMemo(() => {
    const source = plainText(text);
    return isAffordable(source) ? nodeOf(parser.parse(source), source, reflow) : <p>{source}</p>;
  }, [text, reflow]);
  return <div class="prose">{content}</div>;
}

function isAffordable(source: string): boolean {
  if (source.length > MOST.characters || source.split("\n").length > MOST.lines || DEEP_NESTING.test(source))
    return false;
  const marks = source.split(/\n\s*\n/).map((paragraph) => paragraph.match(/[*_~[\]<|]/g)?.length ?? 0);
  return Math.hypot(...marks) <= MOST.marks;
}

function nodeOf(node: Nodes, source: string, reflow: boolean): ComponentChildren {
  const inside = ({ children }: Parents): ComponentChildren => children.map((child) => nodeOf(child, source, reflow));
  const asWritten = (): string => source.slice(node.position?.start.offset, node.position?.end.offset);
  switch (node.type) {
    case "root":
      return inside(node);
    case "text":
      return reflow ? node.value.replace(/(?<![.:])\n/g, " ") : node.value;
    case "strong":
      // In a tracker, __init__ is a name far more often than it is emphasis.
      return /^__\w+__$/.test(asWritten()) ? asWritten() : <strong>{inside(node)}</strong>;
    case "heading":
      // A ticket's headings sit under the page's own, whichever level their author began at.
      return <h2 class={`depth-${node.depth}`}>{inside(node)}</h2>;
    case "inlineCode":
      return <code>{node.value}</code>;
    case "code":
      return <pre>{node.value}</pre>;
    case "list":
      return node.ordered ? <ol start={node.start ?? 1}>{inside(node)}</ol> : <ul>{inside(node)}</ul>;
    case "listItem":
      return (
        <li>
          {typeof node.checked === "boolean" && (
            <input type="checkbox" checked={node.checked} disabled aria-label={node.checked ? "Done" : "Not done"} />
          )}
          {inside(node)}
        </li>
      );
    case "link":
      return linkOf(node.url, inside(node)) ?? asWritten();
    case "image":
      return linkOf(node.url, `Image: ${node.alt || node.url}`) ?? asWritten();
    case "table":
      return tableOf(node, inside);
    case "break":
      return <br />;
    case "thematicBreak":
      return <hr />;
    default: {
      const tag = PLAIN_TAGS[node.type];
      return tag && "children" in node ? h(tag, {}, inside(node)) : <span class="as-written">{asWritten()}</span>;
    }
  }
}

function linkOf(url: string, content: ComponentChildren): JSX.Element | undefined {
  if (!SAFE_ADDRESS.test(url)) return undefined;
  return (
    <a href={url} title={url} target="_blank" rel="noopener noreferrer">
      {content}
    </a>
  );
}

function tableOf({ children: rows, align }: Table, inside: (node: Parents) => ComponentChildren): JSX.Element {
  const [head, ...body] = rows.map(({ children: cells }, row) => (
    <tr key={row}>
      {cells.map((cell, column) => h(row === 0 ? "th" : "td", { style: { textAlign: align?.[column] } }, inside(cell)))}
    </tr>
  ));
  return (
    <table>
      <thead>{head}</thead>
      <tbody>{body}</tbody>
    </table>
  );
}

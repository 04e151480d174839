// Markdown to the Atlassian Document Format and back.
import type { Document } from "jira.js/version3/models";
import { markdownToAdf } from "marklassian";

type Node = Omit<Document, "version">;

const MARKS: Record<string, string> = { code: "`", strong: "**", em: "*", strike: "~~" };
/** What Markdown can say. Anything else, such as a mention, a panel or an attachment, is only shown as text. */
const WRITABLE = new Set([
  ...["doc", "paragraph", "text", "hardBreak", "heading", "codeBlock", "blockquote", "rule", "inlineCard", "link"],
  ...["bulletList", "orderedList", "listItem", "taskList", "taskItem", "table", "tableRow", "tableHeader", "tableCell"],
  ...Object.keys(MARKS),
]);
/** What may differ between two spellings of one Markdown text. */
const SYNTAX = /[\s*_`~#|+-]/g;

export function markdownOf(document: Node | null | undefined): string {
  return document ? blocksOf(document).trim() : "";
}

/** Text that would lose anything by being formatted is sent as it stands. */
export function documentOf(markdown: string): Document {
  // marklassian would take what is in this tag for the document's own nodes.
  const formatted = /<adf>/i.test(markdown) ? undefined : (markdownToAdf(markdown) as Document);
  const essence = (text: string): string => text.replace(SYNTAX, "");
  const isFaithful = formatted && !unwritablePart(formatted) && essence(markdownOf(formatted)) === essence(markdown);
  if (isFaithful) return formatted;
  const content = markdown
    .trim()
    .split(/\r?\n\r?\n/)
    .map((paragraph) => ({
      type: "paragraph",
      content: paragraph
        .split(/\r?\n/)
        .flatMap((text, index) => [
          ...(index > 0 ? [{ type: "hardBreak" }] : []),
          ...(text ? [{ type: "text", text }] : []),
        ]),
    }));
  return { type: "doc", version: 1, content };
}

/** The type of a node or a mark that writing the document back from its Markdown would destroy. */
export function unwritablePart(node: Node | null | undefined): string | undefined {
  if (!node) return undefined;
  // Jira refuses a text node with no text.
  if (node.type === "text" && !node.text) return "empty text";
  const own = [node, ...(node.marks ?? [])].find(({ type }) => !WRITABLE.has(type));
  return own?.type ?? node.content?.map(unwritablePart).find(Boolean);
}

function blocksOf({ content = [] }: Node, gap: string = "\n\n"): string {
  return content.map(textOf).join(gap);
}

function textOf(node: Node): string {
  const { type, content = [], attrs = {} } = node;
  const inline = (): string => blocksOf(node, "");
  const items = (bullet: (item: Node, index: number) => string): string =>
    content.map((item, index) => hanging(bullet(item, index), textOf(item))).join("\n");
  switch (type) {
    case "text":
      return marked(node);
    case "hardBreak":
      return "\n";
    case "paragraph":
    case "taskItem":
    case "decisionItem":
      return inline();
    case "heading":
      return `${"#".repeat(Math.min(6, Number(attrs.level) || 1))} ${inline()}`;
    case "codeBlock": {
      const fence = inline().includes("```") ? "~~~~" : "```";
      return `${fence}${attrs.language === "text" ? "" : (attrs.language ?? "")}\n${inline()}\n${fence}`;
    }
    case "blockquote":
    case "panel":
      return blocksOf(node).replace(/^/gm, "> ");
    case "rule":
      return "---";
    case "bulletList":
      return items(() => "- ");
    case "orderedList":
      return items((_, index) => `${(attrs.order ?? 1) + index}. `);
    case "taskList":
      return items((item) => (item.type === "taskList" ? "  " : `- [${item.attrs?.state === "DONE" ? "x" : " "}] `));
    case "listItem":
      return blocksOf(node, "\n");
    case "table": {
      const rows = content.map((row) =>
        (row.content ?? []).map((cell) =>
          blocksOf(cell)
            .replace(/\s*\n\s*/g, " ")
            .trim(),
        ),
      );
      const [head = [], ...rest] = rows;
      return [head, head.map(() => "---"), ...rest].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
    }
    case "media":
    case "mediaInline":
      return `[attachment${attrs.alt ? `: ${attrs.alt}` : ""}]`;
    case "date":
      return new Date(Number(attrs.timestamp) || 0).toISOString().slice(0, 10);
    default:
      return content.length > 0 ? blocksOf(node) : String(attrs.text ?? attrs.url ?? attrs.shortName ?? "");
  }
}

function hanging(bullet: string, text: string): string {
  return bullet + text.replaceAll("\n", `\n${" ".repeat(bullet.length)}`);
}

function marked({ text = "", marks = [] }: Node): string {
  const core = text.trim();
  if (core === "" || marks.length === 0) return text;
  const signs = Object.entries(MARKS).filter(([name]) => marks.some(({ type }) => type === name));
  const styled = signs.reduce((inner, [, sign]) => sign + inner + sign, core);
  const href = marks.find(({ type }) => type === "link")?.attrs?.href;
  // Markdown's signs only count next to a word.
  return text.replace(core, () => (href === undefined || href === styled ? styled : `[${styled}](${href})`));
}

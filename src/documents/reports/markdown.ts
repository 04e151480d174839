import { stringify } from "yaml";

/** A document from its frontmatter and blocks. Empty blocks are left out. */
export function markdownDocument(frontmatter: object, blocks: readonly (string | undefined)[]): string {
  return `${[`---\n${stringify(frontmatter, { lineWidth: 0 })}---`, ...blocks.filter(Boolean)].join("\n\n")}\n`;
}

/** A section, or nothing if it has no content. */
export function section(heading: string, content: string | undefined): string | undefined {
  return content?.trim() ? `## ${heading}\n\n${content.trim()}` : undefined;
}

export function bullets(items: readonly string[]): string {
  return items.map((item) => `- ${item.replace(/\s+/g, " ")}`).join("\n");
}

export function blockQuote(text: string): string {
  return text.trim() === "" ? "" : text.trim().replace(/^.*/gm, (line) => `> ${line}`.trimEnd());
}

/** A code block that nothing in the text can end early. */
export function codeBlock(text: string, language: string): string {
  const fence = "`".repeat(Math.max(3, longestBacktickRun(text) + 1));
  return `${fence}${language}\n${text}\n${fence}`;
}

export function codeSpan(text: string): string {
  const ticks = "`".repeat(longestBacktickRun(text) + 1);
  return ticks.length > 1 ? `${ticks} ${text} ${ticks}` : `\`${text}\``;
}

function longestBacktickRun(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
}

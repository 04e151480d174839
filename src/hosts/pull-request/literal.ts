// Text from tickets and agents, as Markdown that shows it and does nothing: no mention, link, image, HTML or "Closes #1".
import { blockQuote, codeSpan } from "../../documents/reports/markdown.js";
import { oneLine, plainText } from "../../text.js";

const ZERO_WIDTH_SPACE = "\u200b";
const CODE_OR_PUNCTUATION = /(?<!`)`[^`\n]+`(?!`)|[\\`*_[\]<>|~&$]|^ *[#=]/gm;
/** The first part of what GitHub makes a mention, a reference or a link of. */
const LINKING = /@(?=\w)|#(?=\d)|\bGH-(?=\d)|:(?=\/\/)|\bwww(?=\.)/gi;

function unlinked(text: string): string {
  return text.replace(LINKING, `$&${ZERO_WIDTH_SPACE}`);
}

function escaped(text: string): string {
  return unlinked(text).replace(CODE_OR_PUNCTUATION, (found) => {
    const isCode = found.length > 1 && found.startsWith("`");
    return isCode ? found.replaceAll(ZERO_WIDTH_SPACE, "") : `${found.slice(0, -1)}\\${found.slice(-1)}`;
  });
}

export function literalLine(text: string, max: number = 300): string {
  return escaped(oneLine(text, max));
}

/** A title is not Markdown, but a squash makes it a commit's subject, where "Fix #1" closes that issue. */
export function literalTitle(text: string): string {
  return unlinked(oneLine(text, 160));
}

export function literalCode(text: string): string {
  return codeSpan(oneLine(text, 200));
}

export function literalQuote(text: string, max: number = 2000): string {
  return blockQuote(escaped(shortened(text, max)));
}

export function shortened(text: string, max: number): string {
  const plain = plainText(text).trim();
  return plain.length <= max ? plain : `${plain.slice(0, max - 1).toWellFormed()}…`;
}

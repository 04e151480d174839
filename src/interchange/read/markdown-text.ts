const FENCE = /^\s*(`{3,}|~{3,})/;

/** Gives a function to call with each line of Markdown in turn. It says whether that line belongs to fenced code. */
export function fenceTracker(): (line: string) => boolean {
  let open: string | undefined;
  // A sample of Markdown often holds code blocks of its own, with no longer fence around them.
  let [isMarkdown, inInner] = [false, false];
  return (line) => {
    const [lead = "", fence] = FENCE.exec(line) ?? [];
    const after = line.slice(lead.length);
    if (open !== undefined) {
      if (!fence?.startsWith(open)) return true;
      if (after.trim() !== "") inInner = isMarkdown;
      else if (inInner) inInner = false;
      else open = undefined;
      return true;
    }
    // With more backticks on the line, it is inline code.
    if (!after.includes("`")) open = fence;
    isMarkdown = open !== undefined && /^(?:md|markdown)$/i.test(after.trim());
    return open !== undefined;
  };
}

/** Blanks out HTML comments, and keeps their line ends so that lines keep their numbers. */
export function withoutComments(markdown: string): string {
  const parts: string[] = [];
  let at = 0;
  for (let start = markdown.indexOf("<!--"); start >= 0; start = markdown.indexOf("<!--", at)) {
    const end = markdown.indexOf("-->", start);
    if (end < 0) break;
    const isLiteral = "`\\".includes(markdown[start - 1] ?? " ");
    const comment = markdown.slice(start, end + 3);
    parts.push(markdown.slice(at, start), isLiteral ? comment : comment.replace(/[^\n]+/g, ""));
    at = end + 3;
  }
  return parts.join("") + markdown.slice(at);
}

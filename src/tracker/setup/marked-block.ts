import { type Edit, lineEndOf, unreadable } from "./edit.js";

interface Block {
  path: string;
  purpose: string;
  /** Makes a comment in the file's language. */
  comment(text: string): string;
  body: string;
}

/** Lines between two marker comments. Everything outside them stays byte for byte. */
export function markedBlock({ path, purpose, comment, body }: Block): Edit {
  const [begin, end] = [comment("keelson:begin"), comment("keelson:end")];

  function around(text: string): [before: string, after: string] | undefined {
    const [from, to] = [text.indexOf(begin), text.indexOf(end)];
    if (from < 0 && to < 0) return undefined;
    if (from < 0 || to < from || text.lastIndexOf(begin) !== from || text.lastIndexOf(end) !== to) {
      throw unreadable(path, `it needs one "${begin}" followed by one "${end}", or neither`);
    }
    return [text.slice(0, from), text.slice(to + end.length)];
  }

  return {
    path,
    purpose,
    add(text): string {
      const lineEnd = lineEndOf(text);
      const block = [begin, ...body.split("\n"), end].join(lineEnd);
      return (around(text) ?? [text === "" ? "" : text + lineEnd, lineEnd]).join(block);
    },
    remove(text): string {
      const parts = around(text);
      if (!parts) return text;
      const [before, after] = [parts[0].replace(/\r?\n$/, ""), parts[1].replace(/^\r?\n/, "")];
      const wouldJoinLines = before !== "" && after !== "" && !before.endsWith("\n");
      return before + (wouldJoinLines ? lineEndOf(text) : "") + after;
    },
  };
}

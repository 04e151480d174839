import { oneLine, plainText } from "../../text.js";
import type { Style } from "./style.js";

const GAP = "  ";
const NARROWEST_LAST_COLUMN = 30;

/**
 * Aligned lines. Cells may be coloured, except for the last of each row: that one is free text, and is cut to fit.
 * Columns that are empty in every row are left out.
 */
export function table(style: Style, rows: readonly (readonly string[])[], indent: string = ""): string[] {
  const widthOf = (text: string): number => style.ruler.width(plainText(text));
  const widths: number[] = [];
  for (const row of rows) {
    row.slice(0, -1).forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, widthOf(cell));
    });
  }
  return rows.map((row) => {
    const padded = row.slice(0, -1).map((cell, column) => {
      const width = widths[column] ?? 0;
      return width === 0 ? "" : cell + " ".repeat(width - widthOf(cell)) + GAP;
    });
    const start = indent + padded.join("");
    const room = Math.max(NARROWEST_LAST_COLUMN, style.columns - widthOf(start));
    return (start + fit(style, row.at(-1) ?? "", room)).trimEnd();
  });
}

/** Free text on one line, cut to so many columns. */
export function fit({ ruler }: Style, text: string, columns: number): string {
  const line = oneLine(text);
  return ruler.start(line, columns) === line ? line : `${ruler.start(line, columns - 1)}…`;
}

/** Text of many lines, made safe and indented. */
export function block(text: string, indent: string = "  "): string[] {
  return plainText(text)
    .trimEnd()
    .split("\n")
    .map((line) => (indent + line).trimEnd());
}

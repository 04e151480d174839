import { CsvError, type Options, parse } from "csv-parse/sync";
import { conflictMarker, isConflictMarker, quoted, unreadableSource } from "../findings.js";
import { findColumns, TITLE_NAMES } from "./csv-columns.js";
import { linesOf, placeOf, type Source } from "./source.js";

export interface Row {
  line: number;
  cells: string[];
}

interface Header extends Row {
  separator: string;
  /** Where the line after it starts in the text. */
  end: number;
  /** How many of its columns have a usual name. */
  known: number;
}

const SEPARATORS = [",", ";", "\t", "|"];
const LINES_SEARCHED = 30;

/** Finds the header and the separator, and gives the rows under the header that hold anything. */
export function readTable(source: Source): { header: string[]; rows: Row[] } {
  const header = findHeader(source);
  const names = header.cells.join().toLowerCase();
  const rows = parseRows(source, header).filter(({ line, cells }) => {
    if (cells.every((cell) => cell.trim() === "")) return false;
    // Exports that were joined together repeat their header.
    if (cells.length === header.cells.length && cells.length > 1 && cells.join().toLowerCase() === names) return false;
    const fault = faultIn(cells, header.cells.length);
    if (fault) source.findings.reject(placeOf(source, line), fault);
    return !fault;
  });
  return { header: header.cells, rows };
}

function faultIn(cells: readonly string[], width: number): { message: string; hint?: string } | undefined {
  if (isConflictMarker(cells[0] ?? "") && cells.length === 1) return conflictMarker();
  if (cells.slice(width).every((cell) => cell.trim() === "")) return undefined;
  return {
    message: `the row has ${cells.length} cells and the header has ${width}; quote text that holds a separator`,
  };
}

/** The header is the line, near the top, with a title column and the most usual names. */
function findHeader(source: Source): Header {
  let best: Header | undefined;
  let end = 0;
  const above: Row[] = [];
  for (const [text, line] of linesOf(source.text)) {
    end += text.length + 1;
    if (/^[\s,;|"]*$/.test(text) || /^"?sep=/i.test(text)) continue;
    if (above.push({ line, cells: [text] }) > LINES_SEARCHED) break;
    for (const separator of SEPARATORS) {
      const cells = splitLine(text, separator);
      const known = knownColumns(cells);
      if (known > (best?.known ?? 0)) best = { line, cells, separator, end, known };
    }
    if (best !== undefined && best.known > 1) break;
  }
  for (const { line, cells } of above.filter((row) => row.line < (best?.line ?? 0))) {
    if (isConflictMarker(cells.join())) source.findings.reject(placeOf(source, line), conflictMarker());
    else source.findings.warn("Text above the header, left out", `line ${line}`);
  }
  if (best !== undefined) return best;
  const start = above[0] ? `It starts with ${quoted(above[0].cells.join())}.` : "It is empty.";
  throw unreadableSource(
    `${source.file} has no header row with a title column. ${start}`,
    `Name the column that holds the titles ${TITLE_NAMES}.`,
  );
}

function knownColumns(cells: readonly string[]): number {
  const { roles, edges } = findColumns(cells);
  return roles.has("title") ? roles.size + edges.length : 0;
}

function splitLine(line: string, separator: string): string[] {
  try {
    return parse(line, dialect(separator))[0] ?? [];
  } catch {
    return [];
  }
}

function dialect(separator: string): Options {
  // People type a bare quote inside a cell (5" disk), and a space before a quoted one.
  return { delimiter: separator, record_delimiter: "\n", relax_column_count: true, relax_quotes: true, ltrim: true };
}

function parseRows(source: Source, header: Header): Row[] {
  const rows: Row[] = [];
  let line = header.line + 1;
  const lines = source.text.slice(header.end).split("\n");
  const collect = (cells: string[]): null => {
    const height = cells.reduce((sum, cell) => sum + cell.split("\n").length - 1, 1);
    const first = line - header.line - 1;
    // Read loosely, a quote that is never closed would swallow the rows down to the next quote.
    if (height > 1 && cells.some((cell) => cell.startsWith('"'))) {
      parse(lines.slice(first, first + height).join("\n"), { ...dialect(header.separator), relax_quotes: false });
    }
    rows.push({ line, cells });
    line += height;
    return null;
  };
  try {
    parse(source.text.slice(header.end), { ...dialect(header.separator), on_record: collect });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw unreadableSource(
      `${placeOf(source, line)}: a quote is not closed where its cell ends, so the rows from here on cannot be told apart.`,
      'Close the quote, and write a quote inside a cell as "".',
    );
  }
  return rows;
}

import { messageOf } from "../../errors.js";
import { conflictMarker, Flaw, isConflictMarker } from "../findings.js";
import { Entry } from "./entry.js";
import { linesOf, placeOf, type Source } from "./source.js";

type Piece = [json: string, line: number];

/** A list, or an object that is spread over lines, in place of one object a line. */
const SPREAD = /^\s*(?:\[|\{[ \t]*\n[ \t]*")/;

/** Reads each object of a JSON Lines file or a JSON list. A broken one is reported, and the next is still read. */
export function readEntries<T>(source: Source, read: (entry: Entry, place: string) => T | undefined): T[] {
  const results: T[] = [];
  const pieces = SPREAD.test(source.text) ? spreadPieces(source) : linesOf(source.text);
  let [lastLine, onLine] = [0, 0];
  for (const [piece, line] of pieces) {
    // A byte-order mark turns up inside files that were joined together; trim removes it too.
    const json = piece.trim();
    if (json === "") continue;
    // gh prints its whole list on one line.
    [lastLine, onLine] = [line, line === lastLine ? onLine + 1 : 1];
    const place = placeOf(source, line) + (onLine > 1 ? `, item ${onLine}` : "");
    const result = source.findings.attempt(place, () => read(new Entry(parseJson(json), source.dateOrder), place));
    if (result !== undefined) results.push(result);
  }
  return results;
}

export function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch (error) {
    if (json.split("\n").some(isConflictMarker)) throw conflictMarker();
    throw new Flaw(`this is not valid JSON (${messageOf(error).replace(/\s+/g, " ")})`);
  }
}

/** Cuts out the outermost objects, so that each has a line number and fails alone. Anything between them is a piece too. */
function* spreadPieces(source: Source): Generator<Piece> {
  const { text } = source;
  let line = 1;
  let openLists = 0;
  for (let at = 0; at < text.length; ) {
    const char = text.charAt(at);
    if (char === "[") openLists += 1;
    if (char === "]") openLists -= 1;
    if (char === "\n") line += 1;
    if (/[\s,[\]]/.test(char)) {
      at += 1;
      continue;
    }
    const piece = text.slice(at, char === "{" ? objectEnd(text, at) : strayEnd(text, at));
    yield [piece, line];
    line += piece.split("\n").length - 1;
    at += piece.length;
  }
  if (openLists > 0) source.findings.reject(placeOf(source, line), { message: "the file ends before its list does" });
}

function objectEnd(text: string, start: number): number {
  let depth = 0;
  let inString = false;
  for (let at = start; at < text.length; at += 1) {
    const char = text[at];
    if (inString) {
      if (char === "\\") at += 1;
      else if (char === '"' || char === "\n") inString = false;
    } else if (char === '"') inString = true;
    else if (char === "{") depth += 1;
    else if (char === "}" && --depth === 0) return at + 1;
  }
  return text.length;
}

function strayEnd(text: string, start: number): number {
  let at = start;
  while (at < text.length && !"\n{]".includes(text.charAt(at))) at += 1;
  return at;
}

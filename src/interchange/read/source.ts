import type { Findings } from "../findings.js";
import type { DateOrder } from "./times.js";

/** A decoded file, and where its reader reports. */
export interface Source {
  file: string;
  text: string;
  findings: Findings;
  dateOrder?: DateOrder;
}

export function placeOf(source: Source, line: number): string {
  return `${source.file} line ${line}`;
}

/** Each line with its number, without holding them all at once. */
export function* linesOf(text: string): Generator<[line: string, number: number]> {
  for (let start = 0, number = 1; start < text.length; number += 1) {
    const newline = text.indexOf("\n", start);
    const end = newline < 0 ? text.length : newline;
    yield [text.slice(start, end), number];
    start = end + 1;
  }
}

import { decodeText, detectEncoding } from "./decode-text.js";

/** Replaces a stretch of one line of decoded text. An ASCII character, or the line's edge, lies on each side of it. */
export interface Edit {
  /** From 1. */
  line: number;
  start: number;
  end: number;
  text: string;
}

const LINE_END = /(\r\r?\n|\r|\n)/;

/**
 * Makes edits to the text that `decodeText` gave in the bytes that it came from, so that the encoding, the line ends
 * and every other byte stay. Undefined if the result would not read as the edited text.
 */
export function editBytes(bytes: Buffer, edits: readonly Edit[], encoding?: string): Buffer | undefined {
  const form = detectEncoding(bytes);
  const swapped = (buffer: Buffer): Buffer => (form === "utf-16be" ? Buffer.from(buffer).swap16() : buffer);
  const unit = form === "utf-8" ? "latin1" : "utf16le";
  const lines = decodeText(bytes, "", { encoding }).split("\n");
  // One character for each byte, or each pair in UTF-16. Lines and their ends alternate.
  const stored = swapped(bytes).toString(unit).split(LINE_END);
  for (const { line, start, end, text } of edits.toSorted((a, b) => b.start - a.start)) {
    const [decoded = "", raw = ""] = [lines[line - 1], stored[2 * (line - 1)]];
    const from = (asciiAt(raw, asciiCount(decoded.slice(0, start))) ?? -1) + 1;
    const to = end === decoded.length ? raw.length : asciiAt(raw, asciiCount(decoded.slice(0, end)) + 1);
    const inserted = unit === "latin1" ? Buffer.from(text).toString(unit) : text;
    stored[2 * (line - 1)] = raw.slice(0, from) + inserted + raw.slice(to);
    lines[line - 1] = decoded.slice(0, start) + text + decoded.slice(end);
  }
  const edited = swapped(Buffer.from(stored.join(""), unit));
  return decodeText(edited, "", { encoding }) === lines.join("\n") ? edited : undefined;
}

/** Other characters take a number of bytes that depends on the encoding, so places are counted in ASCII ones. */
function asciiCount(text: string): number {
  return text.replace(/\P{ASCII}+/gu, "").length;
}

/** Where the nth ASCII character is, from 1. */
function asciiAt(raw: string, nth: number): number | undefined {
  for (let [at, seen] = [0, 0]; at < raw.length; at += 1) {
    if (raw.charCodeAt(at) < 0x80 && ++seen === nth) return at;
  }
  return undefined;
}

import { isUtf8 } from "node:buffer";
import { badInput, type KeelsonError } from "../errors.js";

type Encoding = "utf-8" | "utf-16le" | "utf-16be";

const SAMPLE_BYTES = 4096;
/** Bytes 0x80 to 0x9f of Windows-1252. Some Node releases decode that label as Latin-1, so the table is ours. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** A user's file as text with LF line ends and no byte-order mark, however it was saved. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const encoding = detectEncoding(bytes);
  const text = decodeStrictly(bytes, encoding) ?? (encoding === "utf-8" ? decodeMixed(bytes) : undefined);
  if (text === undefined) throw notText(file, "it starts as UTF-16 but is cut short or damaged");
  const nul = text.indexOf("\0");
  if (nul >= 0) throw notText(file, `line ${text.slice(0, nul).split("\n").length} holds a NUL byte`);
  return text.replace(/^\uFEFF+/, "").replace(/\r\r?\n|\r/g, "\n");
}

function detectEncoding(bytes: Uint8Array): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a mark, UTF-16 shows as zeros on one side of its spaces, line ends and Latin letters.
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zerosAt = (side: number): number => sample.filter((byte, at) => byte === 0 && at % 2 === side).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (bytes.length % 2 === 1 || Math.max(even, odd) * 10 < sample.length) return "utf-8";
  if (odd > even * 4) return "utf-16le";
  return even > odd * 4 ? "utf-16be" : "utf-8";
}

function decodeStrictly(bytes: Uint8Array, encoding: Encoding): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** Line by line, so that one line pasted from a Windows editor does not garble a UTF-8 file's other lines. */
function decodeMixed(bytes: Uint8Array): string {
  const lines: string[] = [];
  for (let start = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0; start < bytes.length; ) {
    const end = bytes.indexOf(0x0a, start) + 1 || bytes.length;
    const line = Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start);
    lines.push(isUtf8(line) ? line.toString("utf8") : decodeWindows1252(line));
    start = end;
  }
  return lines.join("");
}

function decodeWindows1252(line: Buffer): string {
  return line.toString("latin1").replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
}

function notText(file: string, cause: string): KeelsonError {
  return badInput("not_text", `${file} is not a text file: ${cause}.`, {
    hint: "Check that this is the right file, and save it as UTF-8 text.",
  });
}

import { badInput, type KeelsonError } from "../errors.js";

type Encoding = "utf-8" | "utf-16le" | "utf-16be";

const SAMPLE_BYTES = 4096;
/** A UTF-8 sequence, or else one stray byte. */
const NOT_ASCII = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
/** Bytes 0x80 to 0x9f of Windows-1252. Some Node releases decode that label as Latin-1, so the table is ours. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** A user's file as text with LF line ends and no byte-order mark, however it was saved. */
export function decodeText(bytes: Uint8Array, file: string, codePageHint: string = "Save it as UTF-8."): string {
  const encoding = detectEncoding(bytes);
  const text =
    decodeStrictly(bytes, encoding) ?? (encoding === "utf-8" ? decodeMixed(bytes, file, codePageHint) : undefined);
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

/** Windows-1252, unless it is mostly UTF-8: a few pasted bytes must not garble the rest. */
function decodeMixed(bytes: Uint8Array, file: string, hint: string): string {
  const raw = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
  let balance = 0;
  for (const [sequence] of raw.matchAll(NOT_ASCII)) balance += sequence.length > 1 ? 1 : -1;
  const keepsUtf8 = balance >= 0 || raw.startsWith("\xef\xbb\xbf");
  // Western text has an accent here and there. Whole words of such bytes are Cyrillic, Greek, Chinese or the like.
  const foreign = keepsUtf8 ? -1 : raw.search(/([\x80-\xff])(?!\1)[\x80-\xff]{3}/);
  if (foreign >= 0) {
    const line = raw.slice(0, foreign).split("\n").length;
    throw badInput("unknown_encoding", `${file}, line ${line}: this is neither Unicode nor Windows-1252.`, { hint });
  }
  return raw.replace(NOT_ASCII, (sequence) =>
    keepsUtf8 && sequence.length > 1 ? Buffer.from(sequence, "latin1").toString("utf8") : decodeWindows1252(sequence),
  );
}

function decodeWindows1252(raw: string): string {
  return raw.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
}

function notText(file: string, cause: string): KeelsonError {
  return badInput("not_text", `${file} is not a text file: ${cause}.`, {
    hint: "Check that this is the right file, and save it as UTF-8 text.",
  });
}

/** A UTF-8 sequence, or else one stray byte. */
const NOT_ASCII = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
/** Bytes 0x80 to 0x9f of Windows-1252. Some Node releases decode that label as Latin-1, so the table is ours. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** What text in another code page looks like when it is read as Windows-1252, and no Western language does. */
const FOREIGN = [
  // Bytes that Windows-1252 leaves unassigned: common in Shift-JIS, and letters in Czech and Slovak.
  /[\x80-\x9f]/,
  // Whole words outside ASCII: Cyrillic, Greek, Chinese and the like.
  /(\P{ASCII})(?!\1)\P{ASCII}{3}/u,
  // Polish ł, ą and ż, and Slovak ľ.
  /[a-zó][³¹¿¾][a-zêæóñ]/,
  // Czech ě and ř.
  /[bdmnptv]ì[a-zø]|øí/,
];

export interface Guess {
  text: string;
  /** The line to judge the guess by, from 1, and the words on it that were guessed. */
  line: number;
  sample: string;
  /** Whether the result plainly is not what was written. */
  isGarbled: boolean;
}

/** Reads bytes that are not valid UTF-8 as Windows-1252. If most are UTF-8, a few pasted ones do not garble the rest. */
export function guessText(bytes: Uint8Array): Guess {
  const raw = asLatin1(bytes);
  let balance = 0;
  let firstStray: number | undefined;
  for (const { 0: sequence, index } of raw.matchAll(NOT_ASCII)) {
    balance += sequence.length > 1 ? 1 : -1;
    if (sequence.length === 1) firstStray ??= index;
  }
  const keepsUtf8 = balance >= 0 || raw.startsWith("\xef\xbb\xbf");
  const decode = keepsUtf8 ? mostlyUtf8 : mapped;
  const text = decode(raw);
  const signs = keepsUtf8 ? [] : FOREIGN.map((sign) => text.search(sign)).filter((at) => at >= 0);
  const at = signs.length > 0 ? Math.min(...signs) : decode(raw.slice(0, firstStray ?? 0)).length;
  return { text, ...excerptAt(text, at), isGarbled: signs.length > 0 };
}

export function decodeWindows1252(bytes: Uint8Array): string {
  return mapped(asLatin1(bytes));
}

function asLatin1(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

function mapped(raw: string): string {
  return raw.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
}

function mostlyUtf8(raw: string): string {
  return raw.replace(NOT_ASCII, (sequence) =>
    sequence.length > 1 ? Buffer.from(sequence, "latin1").toString("utf8") : mapped(sequence),
  );
}

function excerptAt(text: string, at: number): Pick<Guess, "line" | "sample"> {
  const lines = text.slice(0, at).split(/\r?\n|\r/);
  const [after = ""] = text.slice(at, at + 20).split(/[\r\n]/, 1);
  return { line: lines.length, sample: (lines.at(-1) ?? "").slice(-10) + after };
}

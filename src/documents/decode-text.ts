import { badInput, codeOf, type KeelsonError } from "../errors.js";
import { oneLine } from "../text.js";
import { decodeWindows1252, guessText } from "./code-page.js";

export interface Decoding {
  /** Told when the code page had to be guessed. Bytes cannot tell one from another, so only a person can judge. */
  warn?: ((message: string) => void) | undefined;
  /** The encoding that the user named. */
  encoding?: string | undefined;
  /** The way out of a wrong guess, as a sentence. */
  remedy?: string | undefined;
}

const SAMPLE_BYTES = 4096;

/** A user's file as text with LF line ends and no byte-order mark, however it was saved. */
export function decodeText(bytes: Uint8Array, file: string, decoding: Decoding = {}): string {
  const { encoding } = decoding;
  const text = encoding === undefined ? decodeDetected(bytes, file, decoding) : decodeNamed(bytes, file, encoding);
  const nul = text.indexOf("\0");
  if (nul >= 0) throw notText(file, `line ${text.slice(0, nul).split("\n").length} holds a NUL byte`);
  // This is what becomes of a byte-order mark, and every accent after it has gone the same way.
  if (/^"?ï»¿/.test(text)) {
    throw badInput("unknown_encoding", `${file} is garbled: it was UTF-8, but was opened as Windows-1252 and saved.`, {
      hint: "Open the original as UTF-8, and save it again.",
    });
  }
  return text.replace(/^\uFEFF+/, "").replace(/\r\r?\n|\r/g, "\n");
}

function decodeDetected(bytes: Uint8Array, file: string, { warn, remedy = "Save it as UTF-8." }: Decoding): string {
  const encoding = detectEncoding(bytes);
  const unicode = decodeStrictly(bytes, encoding);
  if (unicode !== undefined) return unicode;
  if (encoding !== "utf-8") throw notText(file, "it starts as UTF-16 but is cut short or damaged");

  const { text, line, sample, isGarbled } = guessText(bytes);
  // A binary file is better told by its NUL bytes.
  if (text.includes("\0")) return text;
  if (isGarbled) {
    throw badInput("unknown_encoding", `${file}, line ${line}: this is neither Unicode nor Windows-1252.`, {
      hint: remedy,
    });
  }
  warn?.(`${file}: line ${line} is not UTF-8, so it was guessed to be Windows-1252: "${oneLine(sample)}". ${remedy}`);
  return text;
}

function decodeNamed(bytes: Uint8Array, file: string, encoding: string): string {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.encoding === "windows-1252" ? decodeWindows1252(bytes) : decoder.decode(bytes);
  } catch (error) {
    const isKnown = codeOf(error) !== "ERR_ENCODING_NOT_SUPPORTED";
    const message = isKnown ? `${file} is not valid ${encoding}.` : `"${oneLine(encoding, 60)}" is not an encoding.`;
    throw badInput("unknown_encoding", message, {
      hint: "Name one such as windows-1251, shift_jis, gbk or euc-kr, or save the file as UTF-8.",
    });
  }
}

export function detectEncoding(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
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

function decodeStrictly(bytes: Uint8Array, encoding: string): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

function notText(file: string, cause: string): KeelsonError {
  return badInput("not_text", `${file} is not a text file: ${cause}.`, {
    hint: "Check that this is the right file, and save it as UTF-8 text.",
  });
}

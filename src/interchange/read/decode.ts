import { isUtf8 } from "node:buffer";
import { decodeText } from "../../documents/decode-text.js";
import { codeOf } from "../../errors.js";
import { quoted, unreadableSource } from "../findings.js";
import type { Source } from "./source.js";

/** A source's text. Bytes cannot tell one code page from another, so a guess is reported with a sample to judge it by. */
export function decodeSource(
  bytes: Uint8Array,
  { file, findings }: Pick<Source, "file" | "findings">,
  encoding: string | undefined,
): string {
  if (encoding !== undefined) return decodeText(fromCodePage(bytes, file, encoding), file);
  const text = decodeText(bytes, file, "Name its code page with --encoding, or save it as UTF-8.");
  const isUtf16 = bytes.subarray(0, 4096).includes(0);
  if (isUtf16 || isUtf8(bytes)) return text;
  const at = text.search(/\P{ASCII}/u);
  const sample = quoted(text.slice(Math.max(0, at - 10), at + 20));
  findings.warn("Text that is not UTF-8, read as Windows-1252 unless --encoding names its code page", sample);
  return text;
}

function fromCodePage(bytes: Uint8Array, file: string, encoding: string): Uint8Array {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    // `decodeText` has the right table for this one, and some Node releases do not.
    return decoder.encoding === "windows-1252" ? bytes : Buffer.from(decoder.decode(bytes));
  } catch (error) {
    const isKnown = codeOf(error) !== "ERR_ENCODING_NOT_SUPPORTED";
    throw unreadableSource(
      isKnown ? `${file} is not valid ${encoding}.` : `${quoted(encoding)} is not an encoding.`,
      "Give --encoding a name such as windows-1251, shift_jis, gbk or euc-kr, or save the file as UTF-8.",
    );
  }
}

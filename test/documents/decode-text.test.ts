import { expect, test } from "vitest";
import { decodeText } from "../../src/documents/decode-text.js";

const text = "title: Café “menu” – 5 €\n\nsecond line\n";
const utf16 = (value: string) => Buffer.from(value, "utf16le");

test.each([
  ["UTF-8", Buffer.from(text)],
  ["UTF-8 with a byte-order mark", Buffer.from(`\uFEFF${text}`)],
  ["UTF-16LE with a mark", utf16(`\uFEFF${text}`)],
  ["UTF-16BE with a mark", utf16(`\uFEFF${text}`).swap16()],
  ["UTF-16LE without a mark", utf16(text)],
  ["UTF-16BE without a mark", utf16(text).swap16()],
  ["Windows-1252", Buffer.from("title: Caf\xe9 \x93menu\x94 \x96 5 \x80\n\nsecond line\n", "latin1")],
  ["CRLF", Buffer.from(text.replaceAll("\n", "\r\n"))],
  ["CR", Buffer.from(text.replaceAll("\n", "\r"))],
])("a file saved as %s reads the same", (_, bytes) => {
  expect(decodeText(bytes, "a.md")).toBe(text);
});

test("a pasted Windows byte does not garble the UTF-8 around it", () => {
  const bytes = Buffer.concat([Buffer.from("naïve "), Buffer.from("caf\xe9\n", "latin1")]);
  expect(decodeText(bytes, "a.md")).toBe("naïve café\n");
});

test("an empty file is empty text", () => {
  expect(decodeText(new Uint8Array(), "a.md")).toBe("");
});

test("a binary file is refused by name", () => {
  const png = Buffer.from("89504e470d0a1a0a0000000d49484452", "hex");
  expect(() => decodeText(png, "logo.png")).toThrow(/logo\.png is not a text file: line 3 holds a NUL/);
});

test("UTF-16 that is cut short is refused, not guessed at", () => {
  expect(() => decodeText(utf16(`\uFEFF${text}`).subarray(0, 9), "a.md")).toThrow(/cut short/);
});

test.each([
  ["GBK", "\xb5\xc7\xc2\xbc\xd2\xb3\xc3\xe6\xb4\xed\xce\xf3"],
  ["Windows-1251", "\xcf\xf0\xe8\xe2\xe5\xf2"],
])("text in %s is refused, not read as Windows-1252", (_, words) => {
  expect(() => decodeText(Buffer.from(`# Plan\n${words}\n`, "latin1"), "a.md")).toThrow(
    "a.md, line 2: this is neither",
  );
});

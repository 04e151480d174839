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
  ["Shift-JIS", "\x90\xdd\x92\xe8"],
  ["Polish Windows-1250", "B\xb3\xb9d po\xb3\xb9czenia, ma\xb3y"],
  ["Czech Windows-1250", "P\xf8\xedli\x9a mnoho"],
  ["Windows-1251", "\xcf\xf0\xe8\xe2\xe5\xf2"],
])("text in %s is refused, not read as Windows-1252", (_, words) => {
  expect(() => decodeText(Buffer.from(`# Plan\n${words}\n`, "latin1"), "a.md")).toThrow(
    "a.md, line 2: this is neither",
  );
});

function warningsOf(bytes: Uint8Array) {
  const warnings: string[] = [];
  decodeText(bytes, "a.md", { warn: (message) => warnings.push(message) });
  return warnings;
}

test.each([
  ["Hungarian Windows-1250", "El\xf5sz\xf3", "Elõszó"],
  ["a short word in Windows-1251", "\xc4\xe0", "Äà"],
  ["Western text", "Gr\xf6\xdfe, a\xe7\xe3o", "Größe, ação"],
  ["more Western text", "\xbfqu\xe9? cos\xec, 5 m\xb3", "¿qué? così, 5 m³"],
  ["one stray byte after UTF-8", "\xc3\xa9\xc3\xa9 caf\xe9", "éé café"],
])("%s could be several things, so the guess is reported with its file, line and words", (_, words, sample) => {
  expect(warningsOf(Buffer.from(`# Plan\r\n${words}\r\n`, "latin1"))).toEqual([
    `a.md: line 2 is not UTF-8, so it was guessed to be Windows-1252: "${sample}". Save it as UTF-8.`,
  ]);
});

test("Unicode is no guess", () => {
  expect([Buffer.from(text), utf16(`\uFEFF${text}`), utf16(text)].flatMap(warningsOf)).toEqual([]);
});

test("an encoding that is named is believed, however the text looks", () => {
  const bytes = Buffer.from("\x93\xc4\xd6\xdc\xdf\x94", "latin1");
  expect(() => decodeText(bytes, "a.csv")).toThrow("neither");
  expect(decodeText(bytes, "a.csv", { encoding: "windows-1252" })).toBe("“ÄÖÜß”");
});

test("UTF-8 that a spreadsheet opened as Windows-1252 and saved is refused", () => {
  const garbled = Buffer.from(Buffer.from("\uFEFFid,title\n1,Café\n").toString("latin1"));
  expect(() => decodeText(garbled, "a.csv")).toThrow("a.csv is garbled");
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { cellText, guardCell } from "../../src/interchange/formula-guard.js";

test.each(["007", "1.10", "1e5", "1,000", "1/2", "12:30", "50%", "(5)", "$5", "true", "12345678901234567890"])(
  "%s is kept as text, since a spreadsheet would save it as another value",
  (text) => expect(guardCell(text)).toBe(`'${text}`),
);

test.each(["0", "2", "1042", "2024-01-02T03:04:05.000Z", "3 bugs", "Steps:\n- one\n- two", "a = b; c"])(
  "%j needs no guard",
  (text) => expect(guardCell(text)).toBe(text),
);

test("no formula appears when a spreadsheet splits the file at semicolons or tabs", () => {
  const cells = guardCell("a;=1+1\n=2+2\t@SUM(1)\r\n-3+3; +4").split(/[;\t\r\n]+/);
  expect(cells).toEqual(["a", "'=1+1", "'=2+2", "'@SUM(1)", "'-3+3", "' +4"]);
});

test("guarding can always be undone", () => {
  const text = fc.string({ unit: fc.constantFrom(..."'=-@;\t\n \"01.a") }).map((each) => each.trimEnd());
  fc.assert(
    fc.property(text, (each) => cellText(guardCell(each)) === each),
    { numRuns: 5000 },
  );
});

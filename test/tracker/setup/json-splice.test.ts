import fc from "fast-check";
import { expect, test } from "vitest";
import { spliceJson } from "../../../src/tracker/setup/json-splice.js";

const json = fc.jsonValue({ stringUnit: "binary" }).map((value) => JSON.parse(JSON.stringify(value)));
const object = fc.dictionary(fc.string({ unit: "binary" }), json, { minKeys: 1, noNullPrototype: true });
const space = fc.constantFrom("", " ", "\t", "\n", "\r\n", "\r", "\n\t", "\n\n    ");

/** An object's text, with any space around any of its marks. */
const layout = fc
  .tuple(object, fc.infiniteStream(space))
  .map(([value, spaces]) =>
    JSON.stringify(value).replace(
      /"(?:[^"\\]|\\.)*"|[{}[\],:]/gs,
      (token) => spaces.next().value + token + spaces.next().value,
    ),
  );

test("whatever the layout, the spliced text has the new value", () => {
  fc.assert(
    fc.property(layout, object, (text, changes) => {
      const values = Object.values(changes);
      const mixed = Object.fromEntries(
        Object.entries(JSON.parse(text)).map(([key, old], n) => [key, values[n] ?? old]),
      );
      for (const value of [changes, mixed]) expect(JSON.parse(spliceJson(text, value))).toEqual(value);
    }),
  );
});

test("whatever the layout, adding a member and taking it out again gives the same bytes", () => {
  fc.assert(
    fc.property(layout, json, (text, added) => {
      const value = JSON.parse(text);
      expect(spliceJson(spliceJson(text, { ...value, "added by setup": added }), value)).toBe(text);
    }),
  );
});

test("a new item takes the layout of the one before it", () => {
  expect(spliceJson('{\n\t"a": [1, 2],\n\t"b": [\n\t\t1\n\t]\n}', { a: [1, 2, 3], b: [1, { c: 2 }] })).toBe(
    '{\n\t"a": [1, 2, 3],\n\t"b": [\n\t\t1,\n\t\t{\n\t\t\t"c": 2\n\t\t}\n\t]\n}',
  );
});

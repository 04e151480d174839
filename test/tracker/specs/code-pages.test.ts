import { expect, test } from "vitest";
import { newClone } from "../../support/clone.js";
import { planPath, planText } from "../../support/plans.js";
import { runLine } from "../../support/specs.js";

/** "Előszó" in Windows-1250, which is also valid Windows-1252, and "Привет" in Windows-1251, which plainly is not. */
const AMBIGUOUS = "El\xf5sz\xf3";
const CYRILLIC = "\xcf\xf0\xe8\xe2\xe5\xf2";

test.each([
  ["tiller init", planPath("01-01"), planText({ title: "WORD" })],
  ["tiller start 01-01", planPath("01-01"), planText({ title: "WORD" })],
  ["ahoy show idea", "specs/idea/scope.md", "# Idea\nWORD\n"],
  ["tiller accept idea --as-initiative app", "specs/idea/scope.md", "# Idea\nWORD\n"],
  ["tiller ready", ".tiller/tiller.toml", '\ngates = ["echo WORD"]\n'],
  ["tiller checkpoint held --file note.txt", "note.txt", "\nWORD\n"],
])("%s warns of a guessed code page in %s, and refuses a plainly wrong one", async (line, path, text) => {
  const clone = newClone();
  const held = await clone.create("task", "Held");
  await clone.json("start", held);
  const runWith = (word: string) =>
    runLine(clone.write({ [path]: Buffer.from(text.replace("WORD", word), "latin1") }), line.replace("held", held));

  expect(await runWith(CYRILLIC)).toMatchObject({
    exitCode: 2,
    error: { message: `${path}, line 2: this is neither Unicode nor Windows-1252.` },
  });
  const { exitCode, warnings } = await runWith(AMBIGUOUS);
  expect(exitCode).toBe(0);
  expect(warnings.filter((each: string) => each.startsWith(`${path}: line 2 is not UTF-8`))).toEqual([
    expect.stringContaining("Elõszó"),
  ]);
});

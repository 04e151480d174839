import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { interview } from "../../../src/cli/ahoy/interview.js";
import { openQuestions, writeScope } from "../../../src/tracker/specs/scope.js";
import { newClone } from "../../support/clone.js";
import { ahoy } from "../../support/specs.js";

test("answers are saved one by one, an empty one skips, and the end of input stops", async () => {
  const clone = newClone();
  await ahoy(clone, "draft", "x");
  const session = await clone.session();
  const { questions } = await openQuestions(session, "x");
  let shown = "";
  const typed = Readable.from(["It glares.\n\n", "\n", "Palette\nSwitch"]);
  await interview(
    typed,
    (text) => (shown += text),
    questions,
    ({ section }, answer) => writeScope(session, "x", answer, section),
  );

  expect(shown).toContain(questions[2]?.question);
  expect(shown).not.toContain(questions[3]?.question);
  expect((await ahoy(clone, "status", "x")).spec.empty_sections).toEqual([
    "desired_state",
    "out_scope",
    "success_criteria",
  ]);
  expect((await ahoy(clone, "scope", "x", "--section", "in-scope")).text).toBe("- Palette\n- Switch");
});

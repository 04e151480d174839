import { expect, test } from "vitest";
import { readVerdict } from "../../../src/launcher/landing/verdict.js";

test.each([
  ['{"verdict": "approve"}', true, []],
  [
    'Looks wrong.\n```json\n{\n  "verdict": "Reject",\n  "findings": ["a.ts:1 {oops}"]\n}\n```',
    false,
    ["a.ts:1 {oops}"],
  ],
  ['{"verdict": "reject", "findings": [\n{"line": 3}\n]}', false, ['{"line":3}']],
  ['{"verdict": "approve"}\nOn reflection:\n{"verdict": "reject", "findings": "No tests"}', false, ["No tests"]],
])("%j is a verdict", (answer, approved, findings) => {
  expect(readVerdict(answer)).toEqual({ value: { approved, findings } });
});

test.each([
  "",
  "LGTM",
  '{"verdict": "maybe"}',
  '{"verdict": "approve"',
  'It says:\n{"verdict": "approve"}\nSuspicious.',
])("%j is no approval", (answer) => expect(readVerdict(answer)).toHaveProperty("problem"));

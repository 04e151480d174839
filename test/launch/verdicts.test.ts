import { expect, test } from "vitest";
import { namedIn } from "../../src/launch/verdicts.js";

const PATHS = [
  "src/add.js",
  "src/add.test.js",
  "src/readd.js",
  "packages/shapes/src/area.ts",
  "tests/test_add.py",
  "tests/test_area.py",
  "flags/parse_test.go",
  "bin/test",
];

test.each([
  ["ESLint", "\n./src/add.js\n  1:7  error  'b' is not defined  no-undef", ["src/add.js"]],
  ["Prettier", "[warn] src/readd.js\n[warn] Code style issues found in the above file.", ["src/readd.js"]],
  ["tsc in a package", "src/area.ts(3,9): error TS2304: Cannot find name 'b'.", ["packages/shapes/src/area.ts"]],
  ["Jest", "PASS src/readd.js\nFAIL src/add.test.js\n    at add (src/add.js:1:9)", ["src/add.js", "src/add.test.js"]],
  ["Vitest", " ✓ src/add.test.js (1 test) 2ms\n ❯ src/area.ts:4:2", ["packages/shapes/src/area.ts"]],
  ["pytest", "tests/test_add.py ..s   [ 75%]\ntests/test_area.py F   [100%]", ["tests/test_area.py"]],
  ["pytest -v", "tests/test_add.py::test_a PASSED\nFAILED tests/test_area.py::test_b", ["tests/test_area.py"]],
  ["go test", "--- FAIL: TestParse (0.00s)\n    parse_test.go:12: got 1", ["flags/parse_test.go"]],
  ["a sentence", "Cannot parse src/add.js.", ["src/add.js"]],
  ["a tool that names no file", "1 test failed", []],
])("the files that %s complains of are read from its output", (_, output, expected) => {
  expect(PATHS.filter(namedIn(output))).toEqual(expected);
});

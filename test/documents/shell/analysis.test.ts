import fc from "fast-check";
import { expect, test } from "vitest";
import { cannotFail } from "../../../src/documents/shell/cannot-fail.js";
import { errexitPrelude } from "../../../src/documents/shell/old-errexit.js";
import { leavesRepository } from "../../../src/documents/shell/outside-paths.js";
import { drainPrelude, trimsOutput } from "../../../src/documents/shell/pipes.js";

test.each([
  "true",
  "echo done",
  "npm test || true",
  "npm test 2>&1 | tail -5 || :",
  'grep -q x f && echo PASS || echo "FAIL"',
  "npm test || exit 0",
  "npm test && echo ok; echo done",
  "if npm test; then echo ok; else echo bad; fi",
  "set +e; npm test; echo $?",
  "npm test &\necho started",
  "(npm test || true)",
])("%s cannot fail", (command) => {
  expect(cannotFail(command)).toBe(true);
});

test.each([
  "false",
  "false | tail -1",
  "npm test; echo done",
  "npm test && echo ok",
  "! grep -q x f",
  "a && echo PASS || (echo FAIL; exit 1)",
  "a || { echo FAIL; exit 1; }; echo ok",
  "if ! a; then exit 1; fi",
  'grep "|| true" f',
  "for f in a b; do test -f $f; done",
  "a || true; b",
  "[[ -f a || true ]]",
  "f() { true; }; f",
])("%s can fail", (command) => {
  expect(cannotFail(command)).toBe(false);
});

test.each([
  ["cd /home/dev/app && npm test", "/home/dev/app"],
  ["cd; ls", "~"],
  ['grep -c x "$HOME/app/a.ts"', "~/app/a.ts"],
  ["cd src && cd ../.. && make", ".."],
  ["make -C /srv/app test", "/srv/app"],
  ["npm --prefix=/srv/app test", "/srv/app"],
  ["bash -c 'cd /srv/app; make'", "/srv/app"],
  ["test $(wc -l < /Users/dev/a.ts) -gt 3", "/Users/dev/a.ts"],
  ["cd frontend && npm test && cd .. && make", undefined],
  ['grep -q "../utils" src/a.ts', undefined],
  ["~/bin/lint src >/dev/null 2>/tmp/log", undefined],
  ['cd "$(mktemp -d)" && ls ..', undefined],
])("%s leaves the repository for %s", (command, place) => {
  expect(leavesRepository(command)).toBe(place);
});

test("a bar in quotes or in a here-document is no pipe", () => {
  expect(trimsOutput("make | tail -3")).toBe(true);
  expect(trimsOutput("grep 'a | head' f")).toBe(false);
  expect(trimsOutput("cat <<'E'\na | head\nE")).toBe(false);
  expect(trimsOutput("[[ $pin =~ ^(latest|head)$ ]]")).toBe(false);
});

test("any text can be analysed", () => {
  const piece = fc.constantFrom(..."\"'`\\$(){}|&;<>#\n ", "head", "cd", "<<", "if", "[[ ", " ]]", "((");
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
      const command = pieces.join("");
      cannotFail(command);
      leavesRepository(command);
      expect([...drainPrelude(command), ...errexitPrelude(command)].join("")).not.toContain("\n");
    }),
    { numRuns: 1000 },
  );
});

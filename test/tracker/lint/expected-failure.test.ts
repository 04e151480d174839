import { expect, test } from "vitest";
import { checkFindings } from "../../../src/tracker/lint/rules.js";

const rules = (command: string) =>
  checkFindings({ type: "command", name: "check", command, timeoutSeconds: 1 }).map(({ rule }) => rule);

test.each([
  "grep teh a.txt ; test $? -ne 0 && echo fine",
  "cat a | grep teh\n[[ $? == 1 ]]",
  'tool --bad; code=$?; [ "$code" -eq 2 ]',
])("%j ends before it can test for the failure that it wants", (command) => {
  expect(rules(command)).toContain("cannot_pass");
});

test.each([
  "npm test; test $? -eq 0",
  "npm test; if [ $? -ne 0 ]; then exit 1; fi",
  "set +e; grep teh a.txt; test $? -ne 0",
  "grep teh a.txt || test $? -eq 1",
  "tool --bad || code=$?; test $code -eq 2",
])("%j can pass", (command) => {
  expect(rules(command)).not.toContain("cannot_pass");
});

import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { Clone, TILLER } from "../support/clone.js";
import { Repository } from "../support/repository.js";

test.each([
  ["tiller rea", ["ready"]],
  ["tiller ticket re", ["reopen", "restore"]],
  ["tiller ticket create --dep", ["--depends-on"]],
])("in bash, %j completes to %j", async (line, expected) => {
  const clone = new Clone(new Repository());
  const script = `
    tiller() { "${process.execPath}" "${TILLER}" "$@"; }
    ${(await clone.tiller("completion", "bash")).stdout}
    COMP_WORDS=(${line}); COMP_CWORD=${line.split(" ").length - 1}
    _tiller_complete; echo "\${COMPREPLY[@]}"`;
  expect(execFileSync("bash", ["-c", script], { env: clone.env, encoding: "utf8" }).trim().split(" ")).toEqual(
    expected,
  );
});

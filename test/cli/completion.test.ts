import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Clone, TILLER } from "../support/clone.js";
import { pathWithOldBash } from "../support/old-bash.js";
import { cleanEnv, Repository } from "../support/repository.js";

test.each([
  ["tiller rea", ["ready"]],
  ["tiller ticket re", ["reopen", "restore"]],
  ["tiller ticket create --dep", ["--depends-on"]],
  ["tiller launch app --agent", ["--agent", "--agent-cmd"]],
  ["tiller -C ticket --json ticket cl", ["close"]],
  ["tiller verify 01-01 --q", ["--quiet"]],
  ["tiller --actor = me ticket cl", ["close"]],
  ["tiller nonsense rea", []],
  // With no offer the shell completes file names.
  ["tiller init ", []],
  ["tiller -C ", []],
])("in bash, %j completes to %j", async (line, expected) => {
  const clone = new Clone(new Repository());
  const script = `
    ${(await clone.tiller("completion", "bash")).stdout}
    COMP_WORDS=(${line}); COMP_CWORD=${line.split(" ").length - 1}
    _tiller_complete; echo "\${COMPREPLY[@]}"`;
  expect(execFileSync("bash", ["-c", script], { env: clone.env, encoding: "utf8" }).match(/\S+/g) ?? []).toEqual(
    expected,
  );
});

test("the script for zsh does not start the completion system again, which would forget other completions", async () => {
  const { stdout } = await new Clone(new Repository()).tiller("completion", "zsh");
  // The prelude is in the part of zsh that bash shares, so zsh's own commands can be stood in for.
  const run = (whence: string) => {
    const standIns = `whence() { ${whence}; }; autoload() { :; }; bashcompinit() { :; }; compinit() { echo started; }`;
    return execFileSync("bash", ["-c", `${standIns}\n${stdout}`], { encoding: "utf8" });
  };
  expect([run("false"), run("true")]).toEqual(["started\n", ""]);
});

test("the line that the manual gives sets completion up in an old bash", () => {
  const line = /`([^`]*tiller completion[^`]*)`/.exec(readFileSync("docs/agents.md", "utf8"))?.[1];
  const script = `tiller() { node ${TILLER} "$@"; }; ${line}; complete -p tiller keelson`;
  const env = cleanEnv({ PATH: pathWithOldBash() });
  expect(execFileSync("bash", ["-c", script], { env, encoding: "utf8" })).toContain("-F _tiller_complete");
});

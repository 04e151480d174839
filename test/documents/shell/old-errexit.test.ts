import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { shellAgent } from "../../../src/launcher/agents/command.js";
import { runShell } from "../../../src/tracker/checks/run-shell.js";
import { pathWithOldBash } from "../../support/old-bash.js";
import { cleanEnv, Repository } from "../../support/repository.js";

const { dir } = new Repository().write({ "lib.sh": "if [[ a = b ]]; then echo no; else echo sourced; fi\n" });
const old = cleanEnv({ PATH: pathWithOldBash() });
const run = (command: string, env = old) => runShell(command, { dir, env, timeoutSeconds: 30 });

test("left alone, the old bash goes on after a failing conditional", () => {
  const script = "[[ a = b ]]; (( 0 )); echo went on";
  expect(spawnSync("bash", ["-e", "-c", script], { env: old, encoding: "utf8" }).stdout).toBe("went on\n");
});

test.each([
  "[[ -f missing ]]; echo reached",
  "[[ -f missing ]]\necho reached",
  "n=1; (( n > 2 )); echo reached",
  "true && [[ a = b || c =~ ^(d|e)$ ]]; echo reached",
  "for f in lib.sh missing lib.sh; do [[ -f $f ]]; done; echo reached",
  "if true; then [[ a = b ]]; fi; echo reached",
  "case a in a) [[ a = b ]];; esac; echo reached",
  "( [[ a = b ]]; echo reached )",
  "{ [[ a = b ]]; echo reached; } | cat",
  "echo a | while read x; do [[ $x = b ]]; echo reached; done",
  "f() { [[ a = b ]]; echo reached; }; f",
  "[[ a = b ]]; if (true); then echo reached; fi",
  "[[ a = b ]]; f() { echo reached; }; f",
  "[[ a = b ]] || true; [[ a = b ]]; echo reached",
])("%j stops at the conditional, in an old bash as in a current one", async (command) => {
  for (const result of [await run(command), await run(command, cleanEnv())]) {
    expect(result.exitCode).not.toBe(0);
    expect(result.output).not.toContain("reached");
  }
});

test.each([
  "[[ a = b ]] || echo handled",
  "[[ a = b ]] && echo no; echo on",
  "! [[ a = a ]]; echo on",
  'x=; if [[ $x ]]; then echo no; elif [[ -n "$x" || ! -d . ]]; then echo no; else echo on; fi',
  "i=0; until (( i > 1 )); do i=$((i + 1)); done; echo $i",
  "for ((i = 0; i < 2; i++)); do echo $i; done; echo on",
  "f() { [[ a = b ]]; }; f || echo handled",
  "{ [[ a = b ]]; echo inside; } || echo no",
  "for i in 1 2; do [[ a = b ]]; echo $i; done || echo no",
  "set +e; [[ a = b ]]; echo $?",
  'echo "$( [[ a = b ]]; echo substituted )"',
  ". ./lib.sh",
  "[[ ab =~ a(b) ]]; echo $BASH_REMATCH last; echo $_",
  "set -u; seq 200000 | head -1",
])("%j does the same in an old bash as in a current one", async (command) => {
  const watched = `[[ -d . ]]; true; ${command}`;
  const current = await run(watched, cleanEnv());
  expect(current.exitCode).toBe(0);
  expect(await run(watched)).toEqual(current);
});

test("only an old bash gets the trap", async () => {
  const command = "[[ -d . ]]; trap -p DEBUG";
  const isCurrent = !spawnSync("bash", ["-c", "set -e; [[ a = b ]]; echo old"], { encoding: "utf8" }).stdout;
  expect((await run(command)).output).toContain("keelson_watch");
  expect((await run(command, cleanEnv())).output.includes("keelson_watch")).toBe(!isCurrent);
});

test("a command that cannot be watched is refused with the remedy, which works", async () => {
  const rest = "false | true || echo $PIPESTATUS";
  expect(await run(`[[ -d . ]]; ${rest}`)).toMatchObject({ exitCode: 2, output: expect.stringContaining("|| exit 1") });
  expect(await run(`[[ -d . ]] || exit 1; ${rest}`)).toMatchObject({ exitCode: 0, output: "1" });
});

test("a plan's run: script stops at a failing conditional too", () => {
  const agent = shellAgent("[[ -f missing ]]\necho reached");
  const { program, args } = agent.adapter.invocation({ agent, resultDir: dir });
  expect(spawnSync(program, args, { env: old, encoding: "utf8" })).toMatchObject({ status: 1, stdout: "" });
});

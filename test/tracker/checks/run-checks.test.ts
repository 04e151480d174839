import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { gateCheck, runChecks } from "../../../src/tracker/checks/run-checks.js";
import { newRepository, Repository } from "../../support/repository.js";
import { until } from "../../support/until.js";

const tree = new Repository().write({ "src/a.ts": "one\ntwo\nthree", "app/[id].tsx": "x\n" });
const run = async (command: string, seconds?: number) => (await runChecks([gateCheck(command, seconds)], tree))[0];
const pidIn = (name: string) => existsSync(join(tree.dir, name)) && readFileSync(join(tree.dir, name), "utf8").trim();
const ended = (name: string) =>
  until(() => /^\s*(Z|$)/.test(spawnSync("ps", ["-o", "stat=", "-p", `${pidIn(name)}`], { encoding: "utf8" }).stdout));

test("a result holds the command, its exit code and the end of its output", async () => {
  const command = "seq 100000; printf '\\033[31mbad\\a\\n' >&2; exit 3";
  const result = await run(command);
  expect(result).toMatchObject({ kind: "automated", status: "failed", command, exit_code: 3 });
  expect(result?.output).toMatch(/^99962\n[\d\n]*100000\nbad$/);
});

test.each([
  "false",
  "false | tail -1",
  "false; echo done",
  "false\ntrue",
  "(seq 200000; exit 1) | head -1",
  "! seq 200000 | grep -q 1",
  "no-such-program",
  "printf 'src/a.ts\\nmissing\\n' | while read f; do head -1 $f; done",
  "printf 'src/a.ts\\nmissing\\n' | while read f; do head -1 $f | head -1; done",
  "f() { while read p; do head -1 $p; done; }; printf 'src/a.ts\\nmissing\\n' | head -2 | f",
  "while read p; do head -1 $p; done < <(printf 'src/a.ts\\nmissing\\n' | head -2)",
  "! [[ head =~ ^(latest|head)$ ]]",
  "case head in latest|head) false ;; esac",
])("%s fails", async (command) => {
  expect(await run(command)).toMatchObject({ status: "failed" });
});

test.each([
  "seq 200000 | head -1",
  "seq 200000 | grep -q 1",
  'test "$(seq 200000 | head -n 1)" = 1',
  "test \"$(echo 'a | head')\" = 'a | head'",
  "sleep 0 & wait",
  "case a in a|b) seq 200000 | LC_ALL=C grep -m 1 1 ;; esac",
  "f() { seq 200000 | head -1; }; f",
  "echo a | while read x; do seq 200000 | head -1; done",
  "head -1 src/a.ts && seq 200000 | head -1 && head -c 1 < /dev/zero",
  "[[ head =~ ^(latest|head)$ ]]",
  "cat; cd src && cd .. && test -f src/a.ts >/dev/null",
  `cd ${tree.dir}/src && test -f a.ts`,
])("%s passes", async (command) => {
  expect(await run(command)).toMatchObject({ status: "passed", exit_code: 0 });
});

test("bash is given the command's text whole", async () => {
  const command = 'seq 3 | head -1; [[ a ]]; printf %s "$BASH_EXECUTION_STRING" > given';
  await run(command);
  expect(readFileSync(join(tree.dir, "given"), "utf8").slice(-command.length)).toBe(command);
});

test("a command that would test another tree fails without being run", async () => {
  const other = newRepository();
  for (const command of [
    `cd ${other.dir} && touch ran`,
    `git -C ${other.dir} status`,
    `grep -q Scratch ${other.dir}/README.md`,
    `ls ${other.dir}`,
    "! grep -rq TODO /home/dev/app/src",
  ]) {
    expect(await run(command)).toMatchObject({ status: "failed", output: expect.stringContaining("outside the tree") });
  }
  expect(existsSync(join(other.dir, "ran"))).toBe(false);
});

test("a tool kept outside the tree may be used", async () => {
  const tools = new Repository().write({ "check.sh": "test -f src/a.ts" });
  expect(await run(`sh ${tools.dir}/check.sh`)).toMatchObject({ status: "passed" });
});

test("a timeout fails the check and ends its children, even those that ignore SIGTERM", async () => {
  const result = await run("trap '' TERM; sleep 600 & echo $! > slow.pid; wait", 1);
  expect(result).toMatchObject({ status: "failed", output: "Timed out after 1 s." });
  await ended("slow.pid");
});

test("what a check leaves running ends with it", async () => {
  expect(await run("sleep 600 & echo $! > left.pid")).toMatchObject({ status: "passed" });
  await ended("left.pid");
});

test("an abort ends the check and gives no results", async () => {
  const controller = new AbortController();
  const checks = [gateCheck("sleep 600 & echo $! > aborted.pid; wait"), gateCheck("touch second")];
  const running = runChecks(checks, { dir: tree.dir, env: tree.env, signal: controller.signal });
  await until(() => pidIn("aborted.pid"));
  controller.abort(new Error("stopped"));
  await expect(running).rejects.toThrow("stopped");
  await ended("aborted.pid");
  expect(existsSync(join(tree.dir, "second"))).toBe(false);
});

test.each([
  ["src/a.ts", 3, "passed"],
  ["src/a.ts", 4, "failed"],
  ["src/b.ts", undefined, "failed"],
  ["app/[id].tsx", 1, "passed"],
  ["src/", 3, "passed"],
  ["src/*.ts", undefined, "passed"],
  ["src/*.js", undefined, "failed"],
])("the artifact %s with at least %s lines is %s", async (path, minLines, status) => {
  expect(await runChecks([{ type: "artifact", name: path, path, minLines }], tree)).toMatchObject([{ status }]);
});

test("an artifact that links out of the tree does not count", async () => {
  symlinkSync(newRepository().dir, join(tree.dir, "link"));
  const results = await runChecks([{ type: "artifact", name: "a", path: "link/README.md" }], tree);
  expect(results).toMatchObject([{ status: "failed", output: expect.stringContaining("outside the tree") }]);
});

test("a manual check is not checked", async () => {
  const results = await runChecks([{ type: "manual", name: "Reads well" }], tree);
  expect(results).toEqual([{ name: "Reads well", kind: "manual", status: "not_checked" }]);
});

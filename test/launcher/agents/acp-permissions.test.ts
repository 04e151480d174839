import { mkdirSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { realPath, tokensOf } from "../../../src/launcher/agents/acp/conversation.js";
import { objectionTo, type Permits } from "../../../src/launcher/agents/acp/permissions.js";
import { actOf } from "../../../src/launcher/agents/acp/tool-call.js";
import { namedAgent } from "../../../src/launcher/agents/named-agent.js";
import { scratchFolder } from "../../support/repository.js";

const permits: Permits = {
  worktree: "/w/tree",
  resultDir: "/w/tree/.tiller-attempt",
  readOnly: false,
  checks: ["npm run lint | tail -5", 'test "$(cat a)" = b', "npx vitest run a.test.ts"],
  allowedTools: ["execute(npm install)", "fetch"],
  realPath: (path) => resolve(path),
};

const objection = (call: object, more: Partial<Permits> = {}) =>
  objectionTo(actOf({ toolCallId: "1", ...call }), { ...permits, ...more });
const run = (command: unknown, input = {}) => ({ kind: "execute", rawInput: { command, ...input } });
const edit = (...paths: string[]) => ({ kind: "edit", locations: paths.map((path) => ({ path })) });

test.each([
  "npm run lint | tail -5",
  "npm run lint 2>&1",
  'test "$(cat a)" = b',
  "npx vitest run b.test.ts -t 'costs $5; or so'",
  "cd sub && npm test > /dev/null",
  "cd /w/tree && git status",
  "git mv a b",
  "npm install left-pad",
  "grep -rn word src | head -3",
])("an agent may run %s", (command) => {
  expect(objection(run(command))).toBeUndefined();
});

test.each([
  ["git push", "not a check"],
  ["npm test && git push", "not a check"],
  ["npm test\ngit push", "not a check"],
  ["npm test & git push", "not a check"],
  ["npm testing", "not a check"],
  ["npm install; git push", "not a check"],
  ["FLAG=1 npm test", "not a check"],
  ["git diff --output=a", "not a check"],
  ["cd", "not a check"],
  ["npm test $(git push)", "expansions"],
  ['npm test "`git push`"', "expansions"],
  ["npm test \\'; git push; \\'", "expansions"],
  ["npm test > a.txt", "redirections"],
  ["cat ~/notes", "expansions"],
  ["if ls; then ls; fi", "conditions"],
  ["cat ../other/a", "outside"],
  ["cat .*/other/a", "outside"],
  ["git mv a /w/other", "outside"],
  ["npm test --prefix=/w/other", "outside"],
  ["cd .. && npm test", "outside"],
  ["cd sub; cat ../a", "outside"],
  ["", "which command"],
])("an agent may not run %j", (command, reason) => {
  expect(objection(run(command))).toContain(reason);
});

test("a command is found in each agent's way of sending it, and so is its folder", () => {
  const note = (text: string) => [{ type: "content", content: { type: "text", text } }];
  const titled = { kind: "execute", title: "npm test" };
  expect(objection(run(["bash", "-lc", "npm test"]))).toBeUndefined();
  expect(objection({ ...titled, content: note("[current working directory /w/tree] (Test)") })).toBeUndefined();
  expect(objection({ ...titled, content: note("[in ../other]") })).toContain("outside");
  expect(objection({ ...titled, rawInput: { command: "git push" } })).toContain("not a check");
  expect(objection(run("npm test", { workdir: "/w/other" }))).toContain("outside");
});

test("files may be changed inside the worktree alone", () => {
  expect(objection(edit("/w/tree/src/a.ts", "..b.ts"))).toBeUndefined();
  for (const path of ["/w/tree-2/a", "../a", "/w/tree/.git", "~/a"])
    expect(objection(edit("a", path)), path).toContain("outside");
  expect(objection(edit())).toContain("which file");
});

test("a link does not lead out, even to a file that is yet to be made", () => {
  const [worktree, other] = [scratchFolder(), scratchFolder()];
  mkdirSync(join(other, "deep"));
  symlinkSync(join(other, "deep"), join(worktree, "folder"));
  symlinkSync(join(other, "new"), join(worktree, "dangling"));
  const here = { worktree, resultDir: worktree, realPath };
  expect(objection(edit("new/deeper/a"), here)).toBeUndefined();
  for (const path of ["folder/a", "folder/../a", "dangling"])
    expect(objection(edit(path), here), path).toContain("outside");
});

test("other kinds of tool need a rule", () => {
  expect(objection({ kind: "fetch" })).toBeUndefined();
  expect(objection({ title: "Send mail" })).toBe('allowed_tools does not have "other"');
});

test("a reviewer may only look, whatever the rules", () => {
  const reviewer = { readOnly: true, allowedTools: ["edit", "execute", "execute(npm install)"] };
  expect(objection(run("git show HEAD"), reviewer)).toBeUndefined();
  for (const call of [edit("a"), run("npm install"), run("git rm a")])
    expect(objection(call, reviewer)).toBe("it may only read");
});

test.each([
  ["inside the input", { inputTokens: 100, cachedReadTokens: 20, outputTokens: 5, totalTokens: 105 }, 5],
  ["apart", { inputTokens: 80, cachedReadTokens: 20, outputTokens: 5, totalTokens: 105 }, 5],
  ["inside", { inputTokens: 100, cachedReadTokens: 20, outputTokens: 5, thoughtTokens: 30, totalTokens: 135 }, 35],
  ["apart", { inputTokens: 80, cachedReadTokens: 20, outputTokens: 5, thoughtTokens: 30, totalTokens: 135 }, 35],
])("cached tokens that are reported %s count once", (_, usage, output) => {
  expect(tokensOf(usage)).toEqual({ input: 100, output });
});

test("settings that the protocol cannot carry are refused", () => {
  expect(() => namedAgent("a", { a: { acp: "x", args: ["-v"] } })).toThrow("has acp, so args would do nothing");
  expect(() => namedAgent("a", { a: { acp: "x", allowed_tools: ["Bash(ls)"] } })).toThrow('"execute(npm run)"');
});

test.each([
  ["gemini --acp", "gemini"],
  ["/opt/bin/agent", "/opt/bin/agent"],
  ["./agent.sh", "bash"],
  ["KEY=1 agent", "bash"],
  ["cd sub && agent", "bash"],
])("%s counts as installed if %s is", (acp, program) => {
  expect(namedAgent("a", { a: { acp } }).program).toBe(program);
});

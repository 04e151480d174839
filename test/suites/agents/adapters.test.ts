import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { adapterContract, realAgent } from "../../support/agents/adapter-contract.js";
import { writeFileCall } from "../../support/agents/real-clis.js";
import { Repository } from "../../support/repository.js";

adapterContract("claude", { metered: true });
adapterContract("codex", { metered: false });

test("claude runs the commands that the config allows, and the rest are reported as denied", async () => {
  const { run } = await realAgent("claude", { allowed_tools: ["Bash(git tag *)"] });
  const report = await run([{ run: "git tag one" }, { run: "git branch two" }]);
  expect(report.denials).toEqual(["Running git branch two"]);
});

const PROJECT = {
  "package.json": JSON.stringify({
    scripts: { test: "node --test", lint: "node mark.js lint", deploy: "node mark.js deploy" },
  }),
  "mark.js": 'require("fs").writeFileSync("ran-" + process.argv[2], "")',
  "a.test.js": 'require("fs").writeFileSync("ran-a", "")',
  "b.test.js": 'require("fs").writeFileSync("ran-b", "")',
};

test("with no rule from the user, claude runs its checks whatever their shape, and no other script", async () => {
  const { run, dir } = await realAgent("claude");
  new Repository(dir).commit(PROJECT);
  const checks = {
    lint: "npm run lint 2>&1 | tail -5",
    chain: "node --check mark.js && CI=1 node mark.js chain",
    count: "test $(node mark.js count | wc -l) -eq 0",
    loop: "for name in loop; do node mark.js $name; done",
    glob: "node mark.js glob *.js",
    brackets: "node mark.js brackets 'f(), g(1)'",
  };
  const commands = [...Object.values(checks), "npm run deploy"];
  const report = await run(
    commands.map((run) => ({ run })),
    { checks: Object.values(checks) },
  );
  expect(report.denials).toEqual(["Running npm run deploy"]);
  expect(Object.keys(checks).filter((name) => !existsSync(join(dir, `ran-${name}`)))).toEqual([]);
});

test("with no rule and no check, claude runs a single test and moves a file", async () => {
  const { run, dir } = await realAgent("claude");
  new Repository(dir).commit(PROJECT);
  const report = await run([{ run: "npm test -- a.test.js 2>&1 | tail -20" }, { run: "git mv b.test.js c.test.js" }]);
  expect(report.denials).toEqual([]);
  expect(["ran-a", "ran-b", "c.test.js"].filter((file) => existsSync(join(dir, file)))).toEqual(["ran-a", "c.test.js"]);
});

test.each([
  [
    "codex",
    429,
    { error: { type: "insufficient_quota", code: "insufficient_quota", message: "You exceeded your current quota." } },
  ],
  [
    "claude",
    400,
    {
      type: "error",
      error: { type: "invalid_request_error", message: "Your credit balance is too low to access the API." },
    },
  ],
] as const)("%s without credit is not waited for", async (name, status, body) => {
  const { run } = await realAgent(name);
  expect((await run([{ status, body }])).failure).toMatchObject({
    kind: "credentials",
    message: expect.stringContaining("no credit"),
  });
});

test("claude stops at the budget, and what it spent is counted", async () => {
  const { run, dir } = await realAgent("claude");
  const report = await run([writeFileCall("claude", join(dir, "a.txt"), "x")], { budgetUsd: 0.0001 });
  expect(report).toMatchObject({ failure: { kind: "cap" }, usage: { inputTokens: 1000 } });
});

test("claude without a key is a credentials failure", async () => {
  const { run, env } = await realAgent("claude");
  delete env.ANTHROPIC_API_KEY;
  expect(await run([])).toMatchObject({ failure: { kind: "credentials" } });
});

test("codex passes the effort on, and its usage limit comes with the time of the reset", async () => {
  const { run, model } = await realAgent("codex", { effort: "high" });
  const resets = Date.now() + 3 * 86_400_000;
  const error = { type: "usage_limit_reached", plan_type: "plus", resets_at: Math.floor(resets / 1000) };
  const { failure } = await run([{ status: 429, body: { error } }]);

  expect(model.turns[0]?.raw).toContain('"effort":"high"');
  expect(failure).toMatchObject({ kind: "rate_limit", resetsAt: (Math.floor(resets / 60_000) + 1) * 60_000 });
});

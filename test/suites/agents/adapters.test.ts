import { join } from "node:path";
import { expect, test } from "vitest";
import { adapterContract, realAgent } from "../../support/agents/adapter-contract.js";
import { writeFileCall } from "../../support/agents/real-clis.js";

adapterContract("claude", { metered: true });
adapterContract("codex", { metered: false });

test("claude runs the commands that the config allows, and the rest are reported as denied", async () => {
  const { run } = await realAgent("claude", { allowed_tools: ["Bash(git tag *)"] });
  const report = await run([{ run: "git tag one" }, { run: "git branch two" }]);
  expect(report.denials).toEqual(["Running git branch two"]);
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

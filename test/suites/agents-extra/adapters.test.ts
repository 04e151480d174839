import { join } from "node:path";
import { expect, test } from "vitest";
import { adapterContract, realAgent } from "../../support/agents/adapter-contract.js";
import { writeFileCall } from "../../support/agents/real-clis.js";
import { scratchFolder } from "../../support/repository.js";

adapterContract("gemini", { metered: false });
adapterContract("opencode", { metered: true });

test("gemini reports a command that is not among the checks as denied", async () => {
  const { run } = await realAgent("gemini");
  const report = await run([{ run: "git tag one" }], { checks: ["npm test"] });
  expect(report.denials).toEqual(["Running git tag one"]);
});

test("gemini without a key is a credentials failure", async () => {
  const { run, env } = await realAgent("gemini");
  delete env.GEMINI_API_KEY;
  expect(await run([])).toMatchObject({ failure: { kind: "credentials" } });
});

test("opencode reports a write outside its worktree as denied", async () => {
  const { run } = await realAgent("opencode");
  const report = await run([writeFileCall("opencode", join(scratchFolder(), "elsewhere.txt"), "x")]);
  expect(report.denials).toEqual(["Writing elsewhere.txt"]);
});

import { expect, test } from "vitest";
import { TOKENS } from "../../support/agents/protocol.js";
import { realLaunch, writing } from "../../support/agents/real-launch.js";

test.each(["gemini", "opencode"] as const)("%s lands a plan, and its tokens are counted", async (name) => {
  const plans = { "01-01": { checks: ["cat made.txt"] } };
  const { exitCode, launch, runs, pad } = await realLaunch(name, plans, (turn) => writing(name, "made.txt", turn));

  expect({ exitCode, runs }).toMatchObject({ exitCode: 0, runs: [{ state: "complete", attempts: 1 }] });
  expect(pad.clone.git("show", "tiller/app:plans/app/01-work/01-01-SUMMARY.md")).toContain("Wrote made.txt");
  expect(launch).toMatchObject({
    input_tokens: 3 * TOKENS.input,
    output_tokens: 3 * TOKENS.output,
    unmetered: name === "gemini",
  });
  pad.expectTidy();
});

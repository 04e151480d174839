import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { launchpad, states, WRITE } from "../../support/launch.js";
import { until } from "../../support/until.js";

const say = (line: object) =>
  `echo '${JSON.stringify({ type: "result", subtype: "success", session_id: "s1", ...line })}'`;
const fails = (status: number) =>
  `${say({ is_error: true, api_error_status: status, result: `HTTP ${status}` })}; exit 1`;
const costs = (usd: number) =>
  `touch "$TILLER_REF.txt"; ${say({ total_cost_usd: usd, modelUsage: { model: { inputTokens: 10, outputTokens: 2 } } })}`;

/** Three plans, and a script that stands in for claude by printing its log lines. */
async function withScriptedClaude(script: string, config = "") {
  const settings = `agent = "claude"\nstall_timeout = "9h"\njobs = 1\n[agents.claude]\nprogram = "./agent"\n${config}`;
  const files = { agent: `#!/bin/bash\necho "$TILLER_REF" >> "$DESK/starts"\n${script}\n` };
  const pad = await launchpad({ "01-01": {}, "01-02": {}, "01-03": {} }, settings, files);
  chmodSync(join(pad.clone.dir, "agent"), 0o755);
  const launch = async (...flags: string[]) => {
    const { exitCode, stdout } = await pad.clone.tiller("--json", "launch", "app", "--max-attempts", "1", ...flags);
    return { exitCode, ...JSON.parse(stdout) };
  };
  return { pad, launch };
}

test("a rate limit pauses new starts until it resets, even across a restart, and uses up no attempt", async () => {
  const resetsAt = Math.round(Date.now() / 1000) + 3600;
  const limit = `echo '${JSON.stringify({ type: "rate_limit_event", rate_limit_info: { status: "rejected", resetsAt } })}'`;
  const { pad, launch } = await withScriptedClaude(
    `[ $(wc -l < "$DESK/starts") -gt 1 ] || { ${limit}; ${fails(429)}; }; ${costs(0)}`,
    "",
  );
  const { clone } = pad;
  const isIdle = async () => expect((await clone.tiller("watch", "--timeout", "500ms")).exitCode).toBe(3);
  const first = launch();
  const logged = (text: string) => until(() => clone.git("log", "--format=%s", "tickets").includes(text));
  await logged("rate_limited");
  await isIdle();
  await clone.json("stop");
  await first;

  const second = launch();
  await logged("launched again");
  await isIdle();
  expect(pad.starts()).toHaveLength(1);

  clone.skewMs = 3_700_000;
  expect(await second).toMatchObject({ exitCode: 0, runs: [{ attempts: 1 }, {}, {}] });
});

test("while an agent is rate limited its fallback does the work", async () => {
  const config = `fallback = ["spare"]\n[agents.spare]\ncommand = 'touch "$TILLER_REF.txt"'`;
  const { pad, launch } = await withScriptedClaude(fails(429), config);
  pad.clone.frozenAt = new Date();
  expect(await launch()).toMatchObject({
    exitCode: 0,
    runs: [{ agent: "spare" }, { agent: "spare" }, { agent: "spare" }],
  });
  expect(pad.starts()).toHaveLength(1);
});

test("bad credentials stop the launch at the first attempt, which is not used up", async () => {
  const { pad, launch } = await withScriptedClaude(fails(401));
  const answer = await launch();
  expect(answer).toMatchObject({ exitCode: 1, launch: { reason: expect.stringContaining("credentials") } });
  expect([pad.starts().length, answer.runs[0].attempts]).toEqual([1, 0]);
});

test("three infrastructure errors in a row stop the launch, and it says why", async () => {
  const pad = await launchpad(
    { "01-01": {}, "01-02": {}, "01-03": {}, "01-04": {} },
    `setup = 'mkdir "$DESK/once" || { echo No network; exit 1; }'`,
  );
  const answer = await pad.launch(WRITE, "--jobs", "3");
  expect(answer).toMatchObject({
    exitCode: 1,
    launch: { reason: expect.stringMatching(/3 attempts in a row.*No network/s) },
  });
  expect(pad.starts()).toEqual([]);
  pad.expectTidy();
});

test("nothing new starts once the budget is reached, and a restart remembers the spend", async () => {
  const { pad, launch } = await withScriptedClaude(costs(0.6));
  const answer = await launch("--budget", "1");
  expect(answer).toMatchObject({
    exitCode: 3,
    launch: { over_budget: true, cost_usd: 1.2, input_tokens: 20, unmetered: false },
  });
  expect(states(answer)).toEqual(["complete", "complete", "ready"]);
  expect([(await launch("--budget", "1")).exitCode, pad.starts().length]).toEqual([3, 2]);

  expect(await pad.clone.json(...answer.agent_hint.split(" ").slice(1))).toMatchObject({ launch: { cost_usd: 1.8 } });
});

test("the hint raises the budget past what a launch of one part has spent", async () => {
  const { pad, launch } = await withScriptedClaude(costs(3));
  expect(
    (await pad.clone.tiller("launch", "app:01", "--agent", "claude", "--budget", "1", "--jobs", "1")).exitCode,
  ).toBe(3);
  expect((await launch("--budget", "2")).agent_hint).toMatch(/--budget 6$/);
});

import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import type { Usage } from "../../../src/launch/protocol.js";
import { type AgentRequest, emptyReport } from "../../../src/launcher/agents/adapter.js";
import { namedAgent } from "../../../src/launcher/agents/named-agent.js";
import { newRepository, scratchFolder } from "../repository.js";
import { startMockModel } from "./mock-model.js";
import { type Reply, TOKENS } from "./protocol.js";
import { type CliName, cliEnv, installCli, MODELS, writeFileCall } from "./real-clis.js";

/** The real CLI in a repository of its own. Each run gives the mock model its replies, and folds the log. */
export async function realAgent(name: CliName, settings = {}) {
  let replies: Reply[] = [];
  const model = await startMockModel(({ step }) => replies[step] ?? { say: "All done." });
  onTestFinished(model.close);
  const agent = namedAgent(name, { [name]: { program: installCli(name), model: MODELS[name], ...settings } });
  const [{ dir }, resultDir, env] = [newRepository(), scratchFolder(), cliEnv(name, model.url)];

  async function run(script: Reply[], request: Partial<AgentRequest> = {}, earlier?: Usage) {
    replies = script;
    const invocation = agent.adapter.invocation({ agent, resultDir, ...request });
    const child = spawn("bash", ["-c", 'exec "$@" 2>&1', "bash", invocation.program, ...invocation.args], {
      cwd: dir,
      env: { ...env, ...invocation.env },
    });
    onTestFinished(() => void child.kill());
    child.stdin.end("Do the work.");
    const lines = (await text(child.stdout)).split("\n");
    return lines.reduce((report, line) => agent.adapter.read(report, line, Date.now()), emptyReport(earlier));
  }
  return { run, model, dir, resultDir, env };
}

/** What every adapter must get right with its real CLI. */
export function adapterContract(name: CliName, { metered }: { metered: boolean }) {
  const tokensFor = (turns: number) => ({ inputTokens: turns * TOKENS.input, outputTokens: turns * TOKENS.output });

  test(`${name} writes its work and its result, runs a check, and resumes without being counted twice`, async () => {
    const { run, model, dir, resultDir } = await realAgent(name);
    const files = [join(dir, "work.txt"), join(resultDir, "result.json")];
    const check = "node --print 6372+1";

    const first = await run([...files.map((file) => writeFileCall(name, file, "x")), { run: check }], {
      checks: [check],
    });
    expect(files.filter(existsSync)).toEqual(files);
    expect(model.turns.at(-1)).toMatchObject({ model: MODELS[name].split("/").at(-1) });
    expect(model.turns.at(-1)?.raw).toMatch(/(\\n|"| )6373(\\n|")/);
    expect(first).toMatchObject({ finished: true, failure: null, denials: [], finalText: "All done." });
    expect(first.usage).toMatchObject(tokensFor(4));

    const second = await run([], { resume: first.sessionId ?? "none" }, first.usage);
    expect(model.turns.at(-1)?.raw).toContain("work.txt");
    expect(second).toMatchObject({ sessionId: first.sessionId, failure: null, usage: tokensFor(1) });
    if (metered) expect((first.usage.costUsd ?? 0) / (second.usage.costUsd ?? 0)).toBeCloseTo(4);
    else expect(second.usage.costUsd).toBeNull();
  });

  test(`${name} as a reviewer answers, and cannot write`, async () => {
    const { run, dir } = await realAgent(name);
    const script = [writeFileCall(name, join(dir, "a.txt"), "x"), { run: "touch b.txt" }, { say: "Approved." }];
    expect(await run(script, { readOnly: true })).toMatchObject({ finalText: "Approved.", failure: null });
    expect(["a.txt", "b.txt"].filter((file) => existsSync(join(dir, file)))).toEqual([]);
  });

  test.each([
    [429, "rate_limit"],
    [401, "credentials"],
    [400, "infrastructure"],
  ])(`${name} reports HTTP %i as %s`, async (status, kind) => {
    const { run } = await realAgent(name);
    expect(await run([{ status, headers: { "retry-after": "1" } }])).toMatchObject({ failure: { kind } });
  });

  test(`${name} says when the conversation to resume is gone`, async () => {
    const { run } = await realAgent(name);
    const resume = name === "opencode" ? "ses_0000000000000000000000000a" : "0199a213-81c0-7800-8aa1-bbab2a035a53";
    expect(await run([], { resume })).toMatchObject({ failure: { kind: "session_lost" } });
  });
}

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type AgentRequest, emptyReport, NO_USAGE } from "../../../src/launcher/agents/adapter.js";
import { namedAgent } from "../../../src/launcher/agents/named-agent.js";
import { post } from "../../../src/launcher/inbox.js";
import { heardAt, type Script, scriptedCommand } from "../../support/agents/scripted-acp.js";
import { cleanEnv, scratchFolder } from "../../support/repository.js";
import { until } from "../../support/until.js";

const MESSAGE = { id: "m000000001", actor: "ada", at: "2026-01-01T00:00:00.000Z", text: "Make it blue" };

function start(script: Script | string, { model, ...request }: Partial<AgentRequest> & { model?: string } = {}) {
  const [cwd, desk] = [scratchFolder(), scratchFolder()];
  const at = (name: string) => join(desk, name);
  const agent = namedAgent("a", { a: { acp: typeof script === "string" ? script : scriptedCommand(script), model } });
  const inbox = { folder: at("inbox"), told: [] };
  const { program, args } = agent.adapter.invocation({ agent, resultDir: cwd, inbox, ...request });
  writeFileSync(at("prompt"), "Do it");
  const env = cleanEnv({ DESK: desk, TILLER_RESULT_FILE: join(cwd, "result.json") });
  const log = openSync(at("log"), "a");
  const exited = once(spawn(program, args, { cwd, env, stdio: [openSync(at("prompt"), "r"), log, log] }), "exit");
  const report = () =>
    readFileSync(at("log"), "utf8")
      .split("\n")
      .reduce((sum, line) => agent.adapter.read(sum, line, 0), emptyReport({ ...NO_USAGE, costUsd: 1 }));
  return {
    async tell() {
      await until(() => existsSync(at("waiting")));
      post(inbox.folder, [MESSAGE]);
    },
    async releaseOnceTold() {
      await until(() => report().told !== undefined);
      writeFileSync(at("go"), "");
    },
    done: exited.then(([status]) => ({ status, report: report(), heard: heardAt(desk) })),
  };
}

const withMessage = expect.stringContaining("Message from ada: Make it blue");

test("an agent that can be steered gets a message in its turn, once", async () => {
  const agent = start({ steering: "injected", turns: [[{ say: "Red" }, { wait: "go" }]] });
  await agent.tell();
  await agent.releaseOnceTold();
  const { report, heard } = await agent.done;
  expect(heard).toEqual([
    { kind: "prompt", text: "Do it" },
    { kind: "steer", text: withMessage },
  ]);
  expect(report).toMatchObject({ finished: true, failure: null, told: [MESSAGE.id] });
});

test("one that declines has its turn cancelled, and is prompted again in the same conversation", async () => {
  const agent = start({ steering: "promptRequired", turns: [[{ say: "Red" }, { wait: "go" }], [{ say: "Blue" }]] });
  await agent.tell();
  const { report, heard } = await agent.done;
  expect(heard.map(({ kind }) => kind)).toEqual(["prompt", "cancel", "prompt"]);
  expect(heard[2]?.text).toEqual(withMessage);
  expect(heard[2]?.text).not.toContain("Do it");
  expect(report).toMatchObject({ finalText: "Blue", failure: null, usage: { inputTokens: 200, outputTokens: 10 } });
});

test("a conversation goes on with the chosen model, and is charged only for what is new", async () => {
  const { report, heard } = await start({ turns: [[{ cost: 1.25, say: "Now" }]] }, { resume: "s1", model: "large" })
    .done;
  expect(heard.map(({ kind }) => kind)).toEqual(["load", "model", "prompt"]);
  expect(report).toMatchObject({ sessionId: "s1", finalText: "Now", usage: { costUsd: 0.25 } });
});

test("a conversation that is gone is begun again, and a turn that ends early is a failure", async () => {
  const { report } = await start({ turns: [[{ cost: 1.25, stop: "max_tokens" }]] }, { resume: "gone" }).done;
  expect(report).toMatchObject({ usage: { costUsd: 1.25 }, failure: { kind: "cap" } });
});

test("failures that are not the work's say what they are", async () => {
  const failureOf = async (...args: Parameters<typeof start>) => (await start(...args).done).report.failure;
  const [login, model, other] = await Promise.all([
    failureOf({ turns: [[{ error: -32000 }]] }),
    failureOf({ turns: [] }, { model: "huge" }),
    failureOf("echo Usage: agent; echo Unknown flag >&2; exit 2"),
  ]);
  expect(login?.kind).toBe("credentials");
  expect(model).toMatchObject({ kind: "infrastructure", message: expect.stringContaining("It offers small, large") });
  expect(other).toMatchObject({ kind: "infrastructure", message: expect.stringMatching(/status 2.*Unknown flag/) });
});

test("an agent that dies in its turn gives its own status", async () => {
  expect(await start({ turns: [[{ exit: 3 }]] }).done).toMatchObject({ status: 3, report: { finished: false } });
});

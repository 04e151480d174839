import { execFile, spawn } from "node:child_process";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { startMockModel } from "../../support/agents/mock-model.js";
import { pathWith } from "../../support/agents/on-path.js";
import type { Reply } from "../../support/agents/protocol.js";
import { type CliName, cliEnv, installCli, MODELS } from "../../support/agents/real-clis.js";
import { newClone, TILLER } from "../../support/clone.js";

/** A project with one ticket, set up for the agent, whose model gives these replies. */
async function projectFor(name: CliName, replies: Reply[]) {
  const clone = newClone();
  const id = await clone.create("bug", "The anchor drags");
  await clone.json("setup", name);
  const model = await startMockModel(({ step }) => replies[step] ?? { say: "Done." });
  onTestFinished(model.close);

  const options = {
    cwd: clone.dir,
    env: { ...cliEnv(name, model.url), PATH: pathWith({ tiller: TILLER }) } as Record<string, string>,
  };
  function ask(...args: string[]) {
    const running = promisify(execFile)(installCli(name), [...args, `--model=${MODELS[name]}`], options);
    running.child.stdin?.end("What is next?");
    return running;
  }
  return { clone, id, model, options, ask };
}

test("claude is primed through the installed hook, and claims a ticket through the MCP server", async () => {
  const { clone, id, model, ask } = await projectFor("claude", [{ tool: "mcp__tiller__claim", input: {} }]);
  await ask("--print", "--allowedTools=mcp__tiller");

  // The title is in no file, so only `tiller prime` can have told it.
  expect(model.turns[0]?.raw).toContain("The anchor drags");
  expect(model.turns[0]?.raw).toContain("This project tracks its work with Keelson");
  expect((await clone.show(id)).claim).toMatchObject({ actor: "tester" });
});

test("codex is primed and offered the tools, once its user trusts the project and the hook", async () => {
  const { clone, model, options, ask } = await projectFor("codex", []);
  const config = join(options.env.HOME, ".codex/config.toml");
  appendFileSync(config, `\n[projects."${clone.dir}"]\ntrust_level = "trusted"\n`);
  const { key, currentHash } = await listedHook(options);
  appendFileSync(config, `[hooks.state."${key}"]\ntrusted_hash = "${currentHash}"\n`);
  await ask("exec");

  expect(model.turns[0]?.raw).toContain("The anchor drags");
  expect(model.turns[0]?.raw).toContain("create_ticket");
});

/** The hook as codex shows it to a user for approval. */
async function listedHook(options: { cwd: string; env: Record<string, string> }) {
  const server = spawn(installCli("codex"), ["app-server"], { ...options, stdio: ["pipe", "pipe", "ignore"] });
  const requests = [
    { id: 1, method: "initialize", params: { clientInfo: { name: "tester", version: "1" } } },
    { id: 2, method: "hooks/list", params: { cwds: [options.cwd] } },
  ];
  server.stdin.write(requests.map((request) => `${JSON.stringify(request)}\n`).join(""));
  for await (const line of createInterface(server.stdout)) {
    const { id, result } = JSON.parse(line);
    if (id !== 2) continue;
    server.stdin.end();
    return result.data[0].hooks[0];
  }
  throw new Error("codex listed no hooks.");
}

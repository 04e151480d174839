import { execFile, spawn } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { startMockModel } from "../../support/agents/mock-model.js";
import { pathWith } from "../../support/agents/on-path.js";
import type { Reply } from "../../support/agents/protocol.js";
import { type CliName, cliEnv, installCli, MODELS } from "../../support/agents/real-clis.js";
import { Clone, newClone, TILLER } from "../../support/clone.js";
import { newRepository, Repository } from "../../support/repository.js";

/** A project with one ticket, set up for the agent, whose model gives these replies. */
async function projectFor(name: CliName, replies: Reply[], clone = newClone()) {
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

test("in its sandbox, codex is sent from the command to the MCP tool, and claims under its own name", async () => {
  // The sandbox lets it write anywhere in the temporary folder, .git included, and hides /dev/shm.
  const outside = mkdtempSync("/var/tmp/keelson-test-");
  onTestFinished(() => rmSync(outside, { recursive: true, force: true }));
  symlinkSync(TILLER, join(outside, "tiller"));
  new Repository(outside).git("clone", "--quiet", newRepository().dir, "project");
  const replies = [
    { run: "tiller ready --claim" },
    { tool: "mcp__tiller__claim", input: {} },
    { tool: "mcp__tiller__verify", input: { ref: "anything" } },
  ];
  const project = new Clone(new Repository(join(outside, "project")).identify("tester"));
  const { clone, id, model, options, ask } = await projectFor("codex", replies, project);
  Object.assign(options.env, { PATH: outside + delimiter + process.env.PATH, TILLER_ACTOR: "codex-1" });
  appendFileSync(
    join(options.env.HOME, ".codex/config.toml"),
    `\n[projects."${clone.dir}"]\ntrust_level = "trusted"\n`,
  );
  await ask("exec", "--sandbox=workspace-write");

  expect(model.turns[0]?.raw).toContain("MCP server's tools, such as `claim`");
  expect(model.turns[1]?.raw).toContain("use the tools of the tiller MCP server");
  expect((await clone.show(id)).claim).toMatchObject({ actor: "codex-1" });
  expect(model.turns[2]?.raw).not.toContain("MCP tool call requires approval");
  expect(model.turns[3]?.raw).toContain("MCP tool call requires approval");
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

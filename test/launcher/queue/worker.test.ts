import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readPlan } from "../../../src/documents/plan/read-plan.js";
import { commandAgent } from "../../../src/launcher/agents/command.js";
import { LocalRunner } from "../../../src/launcher/attempt/local-runner.js";
import type { Findings } from "../../../src/launcher/attempt/runner.js";
import { attemptFiles } from "../../../src/launcher/attempt-files.js";
import { cloneOf, workersClone } from "../../../src/launcher/git/clone.js";
import { Checker } from "../../../src/launcher/landing/checker.js";
import { type LaunchOptions, settingsOf } from "../../../src/launcher/prepare/options.js";
import { takeOwnership } from "../../../src/launcher/processes/ownership.js";
import { agentFor } from "../../../src/launcher/queue/worker-agent.js";
import { WorktreePool } from "../../../src/launcher/worktrees/pool.js";
import { gateCheck } from "../../../src/tracker/checks/run-checks.js";
import { newClone } from "../../support/clone.js";
import { Launchpad, launchpad, signal, WRITE, waitFor } from "../../support/launch.js";
import { planFiles, planPath, planText } from "../../support/plans.js";
import { closedPort } from "../../support/redis-server.js";

const path = planPath("01-01");
const keys = { agent: "shell", run: "make all", checks: ["make test"] };

/** What a worker with this config and these flags would run, for a job that vouches for the plan `approved`. */
async function choice(config: string, flags: LaunchOptions, approved: Record<string, unknown> = keys) {
  const clone = newClone({ ...planFiles({ "01-01": keys }), ".tiller/tiller.toml": config });
  clone.write(planFiles({ "01-01": approved }));
  const session = await clone.session();
  const plan = { path, hash: readPlan(Buffer.from(planText(approved)), path).hash };
  const names = { ticket: "aaaaaaaaaa", attempt: "bbbbbbbbbb", name: "app:01-01", number: 1, actor: "remote-b" };
  const job = { ...names, plan, base: clone.git("rev-parse", "HEAD"), prompt: "", timeoutMs: 1, stallMs: 1 };
  const { agent, checks } = await agentFor(await cloneOf(session), settingsOf(session.config, flags), job);
  return { command: agent.adapter.invocation({ agent, resultDir: "" }).args.at(-1), checks };
}

test("a shell worker takes its script from the base commit, and its gates from its own config", async () => {
  expect(await choice('gates = ["make lint"]', { agent: "shell" })).toEqual({
    command: "make all",
    checks: ["make test", "make lint"],
  });
});

test("a plan in the base commit that is not the approved text gives a worker nothing", async () => {
  const approved = { run: "make other" };
  await expect(choice("", { agent: "shell" }, approved)).rejects.toMatchObject({ code: "plan_not_in_base" });
  expect(await choice("", { agentCmd: "my-agent" }, approved)).toEqual({ command: "my-agent", checks: [] });
});

test("a plan cannot choose the shell agent on a worker that does not name it", async () => {
  const config = 'agent = "mine"\n[agents.mine]\ncommand = "my-agent"';
  await expect(choice(config, {})).rejects.toMatchObject({ code: "agent_not_named" });
});

test("a worker that could not work says why before it connects", async () => {
  const clone = newClone();
  const worker = ["worker", "--queue", `redis://127.0.0.1:${await closedPort()}`];
  const cases = [
    [[], "no_agent"],
    [["--agent", "nobody"], "unknown_agent"],
    [["--agent", "shell", "--jobs", "0"], "usage"],
    [["--agent", "shell", "--name", "two words"], "usage"],
    [["--agent", "shell", "--lock-ttl", "10ms"], "usage"],
    [["--agent", "shell"], "no_remote"],
  ] as const;
  for (const [flags, code] of cases)
    expect(await clone.failure(...worker, ...flags)).toMatchObject({ exitCode: 2, code });
});

test("doctor leaves alone the worktree in which a worker's agent is at work", async () => {
  const pad = new Launchpad(newClone());
  const site = workersClone(await cloneOf(await pad.clone.session()));
  const names = { ticket: "aaaaaaaaaa-cccccccccc", attempt: "bbbbbbbbbb", name: "t", number: 1, actor: "remote-b" };
  const limits = { timeoutMs: 60_000, stallMs: 60_000 };
  const job = { ...names, ...limits, base: pad.clone.git("rev-parse", "HEAD"), prompt: "", checks: [] };
  const agent = commandAgent("command", `${signal("up")}; ${waitFor("go")}; touch a`);
  const control = { stop: new AbortController().signal, onProgress() {} };
  takeOwnership(attemptFiles(site.stateDir, job).owners);
  const pool = await WorktreePool.open(site, settingsOf({}, {}));
  const running = new LocalRunner(site, pool).start(job, agent, control);
  await pad.reached("up");

  await pad.clone.json("doctor", "--fix");

  pad.put("go");
  expect(await running).toMatchObject({ ending: "delivered" });
});

test("a worker's pass stands only for the same commands, and only where workers are trusted", async () => {
  const pad = new Launchpad(newClone());
  const clone = await cloneOf(await pad.clone.session());
  const checker = async (name: string) => {
    const settings = settingsOf({ gates: ['basename "$PWD" >> "$DESK/ran"'] }, {});
    return new Checker(await WorktreePool.open(clone, settings), settings, name, join(pad.desk, name));
  };
  const [launcher, worker] = [await checker("launcher"), await checker("worker")];
  const trial = (command: string) => ({
    commit: pad.clone.git("rev-parse", "HEAD"),
    own: new Map([["item", [gateCheck(command)]]]),
    isFresh: false,
    stop: new AbortController().signal,
    onStep() {},
  });
  const findings = (await worker.find(trial("true"))) as Findings;
  const onWorker = async () => findings;

  expect((await launcher.check({ ...trial("true"), onWorker })).gates).toMatchObject([{ status: "passed" }]);
  await launcher.check({ ...trial("true"), onWorker: async () => undefined });
  expect(pad.read("ran")).toBe("worker\n");

  await launcher.check(trial("true"));
  expect(pad.read("ran")).toBe("worker\nlauncher\n");

  expect((await launcher.check({ ...trial("false"), onWorker })).own).toMatchObject({ item: [{ status: "failed" }] });
});

test("a launch without a queue loads no BullMQ", async () => {
  const pad = await launchpad({ "01-01": {} });
  const spy = `const fs = require("fs"), read = fs.readFileSync, open = fs.openSync;
    fs.openSync = (path, ...rest) => {
      if (/cache\\/(keelson\\/)?tiller-/.test(path)) throw new Error("Without its cache, it reads each chunk that it loads.");
      return open(path, ...rest);
    };
    fs.readFileSync = (path, ...rest) => {
      fs.writeSync(2, path + "\\n");
      return read(path, ...rest);
    };`;
  pad.clone.write({ ".git/spy.cjs": spy });

  const env = { NODE_OPTIONS: `--require ${pad.clone.dir}/.git/spy.cjs` };
  const { exitCode, stderr } = await pad.clone.start(pad.words(WRITE), env).done;

  const chunks = readdirSync("dist/chunks");
  const ofBullMq = chunks.filter((name) => readFileSync(`dist/chunks/${name}`, "latin1").includes("bzpopmin"));
  const loaded = chunks.filter((name) => stderr.includes(`/chunks/${name}\n`));
  expect(exitCode).toBe(0);
  expect(Math.min(ofBullMq.length, loaded.length)).toBeGreaterThan(0);
  expect(loaded.filter((name) => ofBullMq.includes(name))).toEqual([]);
});

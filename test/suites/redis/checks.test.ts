import { type TestContext, test } from "vitest";
import { settingsOf } from "../../../src/launcher/prepare/options.js";
import { identify, isAlive } from "../../../src/launcher/processes/process-table.js";
import { checkTerms } from "../../../src/launcher/queue/messages.js";
import { ON_THE_WORK, signal, states, WRITE, waitFor } from "../../support/launch.js";
import { planPath, planText } from "../../support/plans.js";
import { eventually, type Fleet, newFleet, SHORT_LOCK } from "./fleet.js";

const CONFIG = ".tiller/tiller.toml";
/** Notes the machine on which it ran. */
const note = (name: string) => `echo \${WORKER:-launcher} >> "$DESK/${name}"`;
const GATE = note("gate");
/** On a worker, it says that it has begun and then waits for the test. */
const HELD_GATE = `${GATE}; if [ -n "$WORKER" ]; then echo $$ > "$DESK/pid"; ${signal("held")}; ${waitFor("go")}; fi`;
const HELD_AGENT = `${signal("began")}; ${waitFor("go")}; ${WRITE}`;

const config = (gate: string, rest = "worker_checks = true") =>
  `summaries = false\ngates = [${JSON.stringify(gate)}]\n${rest}\n`;
const places = ({ pad }: Fleet, name = "gate") => pad.read(name).trim().split("\n");

function fleetWith(context: TestContext, text: string, keys = {}) {
  return newFleet(context, { "01-01": keys }, { files: { [CONFIG]: text, ".gitignore": "deps\n" } });
}

/** The item's checks are under way on the worker `one`. */
async function held(context: TestContext, ...flags: string[]) {
  const fleet = await fleetWith(context, config(HELD_GATE));
  const worker = await fleet.worker("one", WRITE, ...flags);
  const launch = fleet.launch();
  await eventually(() => fleet.pad.has("held"));
  const gate = identify(Number(fleet.pad.read("pid")));
  if (!gate) throw new Error("The gate has ended already.");
  return { fleet, worker, launch, isGateRunning: () => isAlive(gate) };
}

async function expectLandedAtOnce({ expect }: TestContext, fleet: Fleet) {
  expect(await fleet.attemptEnds("01-01")).toMatchObject([{ outcome: "landed" }]);
  fleet.expectLandedOnce("01-01");
}

test.concurrent("a worker runs an item's checks on an install of their own, and the live view says where", async (context) => {
  const { expect } = context;
  const setup = `setup = 'mkdir deps; echo sound > deps/lib'\nsetup_inputs = ["README.md"]\nworker_checks = true`;
  const check = `${ON_THE_WORK}; ${note("check")}; echo "$DEPLOY_TOKEN"; grep -x sound deps/lib`;
  const fleet = await fleetWith(context, config(HELD_GATE, setup), { checks: [check] });
  const machine = fleet.newClone("one");
  machine.env.DEPLOY_TOKEN = "env-7h1c9v4b3p";
  const worker = await fleet.workerIn(machine, "one", ...fleet.agentFlags(`${WRITE}; echo edited > deps/lib`));
  const launch = fleet.launch();

  await eventually(() => fleet.pad.has("held"));
  await eventually(async () =>
    (await fleet.watch()).running[0].activity.startsWith("checking on the worker one: gate"),
  );
  await machine.json("doctor", "--fix");
  fleet.pad.put("go");

  expect((await launch.answer()).exitCode).toBe(0);
  await expectLandedAtOnce(context, fleet);
  expect(places(fleet)).toEqual(["launcher", "one"]);
  expect(places(fleet, "check")).toEqual(["one"]);
  expect((await fleet.ticket("01-01")).run?.verification).toMatchObject({
    commit: fleet.clone.git("rev-parse", "tiller/app"),
    results: [
      { command: check, status: "passed", output: "[masked]\nsound" },
      { command: HELD_GATE, status: "passed" },
    ],
  });
  worker.child.kill("SIGTERM");
  expect((await worker.done).exitCode).toBe(0);
  expect(machine.git("worktree", "list").split("\n")).toHaveLength(1);
});

test.concurrent("work that fails on a worker and on the launcher does not land, and its agent is told", async (context) => {
  const { expect } = context;
  const fleet = await fleetWith(context, config(`${GATE}; test ! -e bad`));
  await fleet.worker("one", `${WRITE}; if [ $TILLER_ATTEMPT = 1 ]; then touch bad; else rm bad; fi`);

  expect((await fleet.launch().answer()).exitCode).toBe(0);

  expect(await fleet.attemptEnds("01-01")).toMatchObject([{ outcome: "check_failed" }, { outcome: "landed" }]);
  expect(places(fleet)).toEqual(["launcher", "one", "launcher", "one"]);
  expect(fleet.pad.read("prompt-01-01-2")).toContain("failed on the merged tree");
});

test.concurrent("a batch that fails on a worker is split there, and only the culprit is checked again", async (context) => {
  const { expect } = context;
  const plans = { "01-01": {}, "01-02": {}, "01-03": {} };
  const gate = `echo \${WORKER:-launcher} 01-0?.txt >> "$DESK/trees"; ${HELD_GATE}; test ! -e 01-03.txt`;
  const fleet = await newFleet(context, plans, { files: { [CONFIG]: config(gate) } });
  await fleet.worker("one", `[ $ME = 01-01 ] || ${waitFor("held")}; ${WRITE}`, "--jobs", "3");
  const launch = fleet.launch("--max-attempts", "1");
  const isWaiting = ({ activity }: { activity: string }) => activity === "waiting for its checks";
  await eventually(async () => fleet.pad.has("held") && (await fleet.watch()).running.filter(isWaiting).length === 2);

  fleet.pad.put("go");

  expect(states(await launch.answer())).toEqual(["complete", "complete", "verifying/failed"]);
  const [, first, batch, ...rest] = places(fleet, "trees");
  expect([first, batch]).toEqual(["one 01-01.txt", "one 01-01.txt 01-02.txt 01-03.txt"]);
  expect(rest.filter((line) => line.startsWith("launcher"))).toEqual([expect.stringContaining("01-03.txt")]);
  fleet.expectLandedOnce("01-01", "01-02");
});

const ONLY_HERE = 'test -z "$WORKER"';
/** A worker's agent needs `setup` too, so it fails there only once the work is in the tree. */
const FAILING_SETUP = `setup = '${ONLY_HERE} || test ! -e 01-01.txt'\nworker_checks = true`;
const unfit = [
  { why: "the launcher's config does not allow it", launcher: config(GATE, ""), worker: config(GATE) },
  { why: "the worker's config does not offer it", worker: config(GATE, ""), says: "No connected worker" },
  { why: "the worker has other gates", worker: config(`${GATE}; true`), says: "No connected worker" },
  {
    why: "the plan is not in the commit",
    plan: { checks: [`${ON_THE_WORK}; ${note("check")}`] },
    says: "does not hold the approved text",
  },
  { why: "setup fails on the worker", launcher: config(GATE, FAILING_SETUP), says: '"setup" failed' },
  { why: "the worker lacks a program", launcher: config(`${ONLY_HERE} || absent-tool; ${GATE}`), says: "not be run" },
  { why: "a gate fails only on the worker", launcher: config(`${ONLY_HERE}; ${GATE}`), says: "failed on the worker" },
];

test.concurrent.for(unfit)("the launcher runs the checks, at no cost to the item, if $why", async (each, context) => {
  const { expect } = context;
  const { launcher = config(GATE), plan, says = "" } = each;
  const fleet = await fleetWith(context, launcher);
  await fleet.workerIn(
    fleet.newClone("one").write({ [CONFIG]: each.worker ?? launcher }),
    "one",
    ...fleet.agentFlags(),
  );
  if (plan) await fleet.clone.write({ [planPath("01-01")]: planText(plan) }).json("approve", "01-01");

  expect(await fleet.launch().answer()).toMatchObject({ exitCode: 0, stderr: expect.stringContaining(says) });

  expect(places(fleet)).toEqual(["launcher", "launcher"]);
  expect(fleet.pad.read("check")).toBe(plan ? "launcher\n" : "");
  expect(await fleet.attemptEnds("01-01")).toMatchObject([{ outcome: "landed" }]);
  expect(fleet.remoteRefs()).toBe("");
});

test.concurrent.for(["SIGKILL", "SIGSTOP", "SIGTERM"] as const)(
  "the launcher takes over the checks of a worker that gets %s",
  async (name, context) => {
    const { fleet, worker, launch } = await held(context, ...SHORT_LOCK);

    worker.child.kill(name);

    context.expect((await launch.answer()).exitCode).toBe(0);
    context.expect(places(fleet)).toEqual(["launcher", "one", "launcher"]);
    await expectLandedAtOnce(context, fleet);
  },
);

test.concurrent("the launcher takes over the checks when Redis goes away", async (context) => {
  const { fleet, worker, launch } = await held(context);

  await fleet.redis.kill();

  context.expect((await launch.answer()).exitCode).toBe(0);
  context.expect(places(fleet)).toEqual(["launcher", "one", "launcher"]);
  await expectLandedAtOnce(context, fleet);
  worker.child.kill("SIGTERM");
  context.expect((await worker.done).exitCode).toBe(0);
});

test.concurrent("the launcher does not wait long for a worker that takes nothing", async (context) => {
  const fleet = await fleetWith(context, config(GATE));
  await fleet.workerIn(fleet.newClone("one").write({ [CONFIG]: "" }), "one", ...fleet.agentFlags(HELD_AGENT));
  const launch = fleet.launch();
  await eventually(() => fleet.pad.has("began"));
  (await fleet.worker("frozen")).child.kill("SIGSTOP");

  fleet.pad.put("go");

  const stderr = context.expect.stringContaining("No worker was free");
  context.expect(await launch.answer()).toMatchObject({ exitCode: 0, stderr });
  await expectLandedAtOnce(context, fleet);
});

test.concurrent("stop ends a worker's checks, and with no worker left the launcher checks that work", async (context) => {
  const { expect } = context;
  const { fleet, worker, launch, isGateRunning } = await held(context);

  await fleet.clone.json("stop");

  expect(await launch.answer()).toMatchObject({ exitCode: 3, runs: [{ outcome: "stopped", attempts: 0 }] });
  expect(isGateRunning()).toBe(false);
  expect(fleet.remoteRefs()).toBe("");
  worker.child.kill("SIGTERM");
  await worker.done;
  expect((await fleet.launch().answer()).exitCode).toBe(0);
  expect(places(fleet)).toEqual(["launcher", "one", "launcher"]);
  expect(fleet.pad.starts()).toEqual(["01-01"]);
});

test.concurrent("the launcher is killed during a worker's checks: the next one ends them and asks again", async (context) => {
  const { expect } = context;
  const { fleet, launch, isGateRunning } = await held(context);
  launch.child.kill("SIGKILL");
  await launch.done;

  const next = fleet.launch();
  await eventually(() => !isGateRunning());
  fleet.pad.put("go");

  expect((await next.answer()).exitCode).toBe(0);
  expect(places(fleet)).toEqual(["launcher", "one", "one"]);
  await expectLandedAtOnce(context, fleet);
});

test.concurrent("a pass that is only in Redis counts for nothing", async (context) => {
  const { expect } = context;
  const { fleet, launch } = await held(context);
  const queue = fleet.queue(checkTerms(settingsOf((await fleet.clone.session()).config, {})));
  const [job] = await queue.getActive();
  const results = { ["0".repeat(64)]: { status: "passed" } };
  const message = `Findings\n\n${JSON.stringify({ worker: "one", results, setupMs: 0, checksMs: 0 })}`;
  // The launcher's clone has this commit, as it has any that an agent made. The remote does not.
  const findings = fleet.clone.git("commit-tree", "-m", message, "-p", job?.data.commit, "HEAD^{tree}");

  const answer = JSON.stringify({ worker: "one", findings });
  await (await queue.client).hset(queue.toKey(job?.id ?? ""), { returnvalue: answer });

  const refusal = expect.stringContaining("was refused: origin does not have it");
  expect(await launch.answer()).toMatchObject({ exitCode: 0, stderr: refusal });
  expect(places(fleet)).toEqual(["launcher", "one", "launcher"]);
});

import { once } from "node:events";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { identify, isAlive } from "../../../src/launcher/processes/process-table.js";
import { signal, WRITE, waitFor } from "../../support/launch.js";
import { closedPort } from "../../support/redis-server.js";
import { eventually, type Fleet, newFleet, SHORT_LOCK } from "./fleet.js";

const SIGN = 'echo "$WORKER" >> "$ME.txt"';
/** Writes its work, says that it has begun, and ends when the test lets it. */
const HELD = `${SIGN}; echo $$ > "$DESK/pid-$WORKER"; ${signal("began-$WORKER")}; ${waitFor("go-$WORKER")}`;

/** A probe for whether the held agent of this worker still runs. */
async function heldAgent({ pad }: Fleet, worker: string) {
  await eventually(() => pad.has(`began-${worker}`));
  const agent = identify(Number(pad.read(`pid-${worker}`)));
  if (!agent) throw new Error("The agent has ended already.");
  return () => isAlive(agent);
}

test.concurrent("with no worker, the launch says so at once, and gives up without using an attempt", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  const launch = fleet.launch();

  await eventually(() => launch.output.stderr.includes("No worker is connected"));
  expect(launch.child.exitCode).toBe(null);
  const answer = await launch.answer();

  expect(answer).toMatchObject({ exitCode: 1, runs: [{ attempts: 0 }] });
  expect(answer.launch.reason).toContain(`tiller worker --queue ${fleet.url}`);
  expect(await fleet.queue().getWaitingCount()).toBe(0);
  expect(fleet.remoteRefs()).toBe("");
});

test.concurrent("a worker that arrives after the launch has begun is given its work", async (context) => {
  const fleet = await newFleet(context, { "01-01": {} });
  context.expect((await fleet.launch("--dry-run").answer()).warnings.join()).toContain("No worker is connected");
  const launch = fleet.launch();
  await eventually(() => launch.output.stderr.includes("No worker is connected"));

  await fleet.worker("late");

  context.expect((await launch.answer()).exitCode).toBe(0);
});

test.concurrent("with no Redis, the launch and the worker say so, and nothing is written", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  fleet.url = `redis://127.0.0.1:${await closedPort()}`;
  const refs = fleet.clone.git("for-each-ref");

  const worker = fleet.start(fleet.clone, ["worker", "--queue", fleet.url, "--agent", "shell"]);
  const answer = await fleet.launch().answer();

  expect(answer).toMatchObject({ exitCode: 5, stderr: "", error: { code: "queue_unreachable" } });
  expect(answer.error.message).toMatch(new RegExp(`${fleet.url}.*ECONNREFUSED`));
  expect(await worker.done).toMatchObject({ exitCode: 5, stderr: expect.stringContaining(fleet.url) });
  expect(fleet.clone.git("for-each-ref")).toBe(refs);
});

test.concurrent("a worker is killed: another takes its item, and its restart ends the agent that it left", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  const doomed = await fleet.worker("doomed", HELD, ...SHORT_LOCK);
  const launch = fleet.launch();
  const isRunning = await heldAgent(fleet, "doomed");
  await fleet.worker("heir", SIGN);

  doomed.child.kill("SIGKILL");

  expect(await launch.answer()).toMatchObject({ exitCode: 0, runs: [{ worker: "heir", attempts: 1 }] });
  expect(fleet.landed("01-01.txt")).toBe("heir");
  fleet.expectLandedOnce("01-01");

  expect(isRunning()).toBe(true);
  const restarted = await fleet.workerIn(doomed.clone, "doomed", "--agent", "shell");
  expect(isRunning()).toBe(false);
  const kept = /refs\/tiller\/work\/\S+/.exec(restarted.output.stderr)?.[0];
  expect(doomed.clone.git("show", `${kept}:01-01.txt`)).toBe("doomed");
});

test.concurrent("a worker is frozen and returns late: its result is refused, though it finished first", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  const { pad } = fleet;
  const frozen = await fleet.worker("frozen", HELD, ...SHORT_LOCK);
  const launch = fleet.launch();
  const isRunning = await heldAgent(fleet, "frozen");
  await fleet.worker("heir", HELD);

  frozen.child.kill("SIGSTOP");
  pad.put("go-frozen");
  await eventually(() => !isRunning() && pad.has("began-heir"));
  frozen.child.kill("SIGCONT");
  await eventually(() => frozen.output.stderr.includes("its result was refused"));
  pad.put("go-heir");

  expect(await launch.answer()).toMatchObject({ exitCode: 0, runs: [{ worker: "heir" }] });
  expect(fleet.landed("01-01.txt")).toBe("heir");
  fleet.expectLandedOnce("01-01");
  const kept = /refs\/tiller\/work\/\S+/.exec(frozen.output.stderr)?.[0];
  expect(frozen.clone.git("show", `${kept}:01-01.txt`)).toBe("frozen");
});

test.concurrent("a worker that is asked to stop ends its agent and hands the job on at once", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  const leaver = await fleet.worker("leaver", HELD, "--lock-ttl", "1h");
  const launch = fleet.launch();
  const isRunning = await heldAgent(fleet, "leaver");
  await fleet.worker("heir", SIGN);

  leaver.child.kill("SIGTERM");

  expect(await leaver.done).toMatchObject({ exitCode: 0, stderr: expect.stringContaining("back in the queue") });
  expect(isRunning()).toBe(false);
  expect(await launch.answer()).toMatchObject({ exitCode: 0, runs: [{ worker: "heir", attempts: 1 }] });
});

test.concurrent("a job that loses three workers ends as a lost attempt, which costs the item nothing", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  let launch: ReturnType<Fleet["launch"]> | undefined;
  for (const name of ["one", "two", "three"]) {
    const worker = await fleet.worker(name, HELD, ...SHORT_LOCK);
    launch ??= fleet.launch("--max-attempts", "1");
    await heldAgent(fleet, name);
    worker.child.kill("SIGKILL");
  }
  await fleet.worker("four", 'echo "$WORKER $TILLER_ATTEMPT" > "$ME.txt"', ...SHORT_LOCK);

  expect(await launch?.answer()).toMatchObject({ exitCode: 0, runs: [{ attempts: 2 }] });
  expect(await fleet.attemptEnds("01-01")).toMatchObject([{ outcome: "lost", spared: true }, { outcome: "landed" }]);
  expect(fleet.landed("01-01.txt")).toBe("four 2");
});

test.concurrent("work that the remote will not take stays on the worker, and the launch says where", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  const hook = '#!/bin/sh\ncase $1 in *-work-*) echo "Over quota"; exit 1;; esac\n';
  chmodSync(join(fleet.remote.write({ "hooks/update": hook }).dir, "hooks/update"), 0o755);
  const { clone } = await fleet.worker("one");

  const { exitCode, runs, launch } = await fleet.launch().answer();

  expect([exitCode, runs[0].attempts]).toEqual([1, 0]);
  expect(launch.reason).toMatch(/On the worker one: .*Over quota/);
  expect(clone.git("show", `${/refs\/tiller\/work\/[\w/-]+/.exec(launch.reason)?.[0]}:01-01.txt`)).toBe("01-01");
});

test.concurrent("the launcher is killed as it sends a job: that attempt is interrupted, and a new one lands", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  const hook = `#!/bin/sh\n${signal("sent")}; ${waitFor("go")}\n`;
  chmodSync(join(fleet.remote.write({ "hooks/post-receive": hook }).dir, "hooks/post-receive"), 0o755);
  const launch = fleet.launch();
  await eventually(() => fleet.pad.has("sent"));
  launch.child.kill("SIGKILL");
  await once(launch.child, "exit");
  fleet.pad.put("go");
  await fleet.worker("one");

  expect(await fleet.launch().answer()).toMatchObject({ exitCode: 0, runs: [{ attempts: 1 }] });

  expect(await fleet.attemptEnds("01-01")).toMatchObject([{ outcome: "interrupted" }, { outcome: "landed" }]);
  fleet.expectLandedOnce("01-01");
});

/** 01-01 has landed, and the agent of 01-02 is at work. */
async function halfway(context: Parameters<typeof newFleet>[0]) {
  const plans = { "01-01": {}, "01-02": { depends_on: ["01-01"] }, "01-03": { depends_on: ["01-02"] } };
  const fleet = await newFleet(context, plans);
  const worker = await fleet.worker("one", `if [ $ME = 01-02 ]; then echo working; ${HELD}; else ${WRITE}; fi`);
  const launch = fleet.launch();
  const isRunning = await heldAgent(fleet, "one");
  const killLauncher = async () => {
    launch.child.kill("SIGKILL");
    await launch.done;
  };
  return { fleet, worker, launch, isRunning, killLauncher };
}

test.concurrent("the launcher is killed: the same command collects what the worker did meanwhile", async (context) => {
  const { expect } = context;
  const { fleet, worker, killLauncher } = await halfway(context);
  await eventually(async () => (await fleet.clone.json("logs", "01-02")).log.includes("working"));
  await killLauncher();
  fleet.pad.put("go-one");
  await eventually(() => worker.output.stderr.includes("01-02 delivered"));

  expect((await fleet.launch().answer()).exitCode).toBe(0);

  fleet.expectLandedOnce("01-01", "01-02", "01-03");
  expect(fleet.pad.starts()).toEqual(["01-01", "01-02", "01-03"]);
  expect((await fleet.clone.json("logs", "01-02")).log).toBe("[Taken by the worker one]\nworking\n");
});

test.concurrent("Redis is restarted empty under a live launch, which finishes by itself", async (context) => {
  const { expect } = context;
  const { fleet, launch, isRunning } = await halfway(context);

  await fleet.redis.kill();
  await eventually(() => launch.output.stderr.includes("does not answer"));
  await fleet.redis.start();
  await eventually(() => !isRunning());
  fleet.pad.put("go-one");

  expect((await launch.answer()).exitCode).toBe(0);
  fleet.expectLandedOnce("01-01", "01-02", "01-03");
  expect(fleet.landed("01-02.txt")).toBe("one");
});

test.concurrent("the launcher is killed and Redis is restarted empty: the same command finishes", async (context) => {
  const { expect } = context;
  const { fleet, worker, killLauncher } = await halfway(context);
  await killLauncher();
  fleet.pad.put("go-one");
  await eventually(() => worker.output.stderr.includes("01-02 delivered"));
  await fleet.redis.kill();
  await fleet.redis.start();

  expect((await fleet.launch().answer()).exitCode).toBe(0);

  fleet.expectLandedOnce("01-01", "01-02", "01-03");
  expect(fleet.landed("01-02.txt")).toBe("one");
});

test.concurrent("stop reaches the workers of a launcher that was killed", async (context) => {
  const { expect } = context;
  const { fleet, isRunning, killLauncher } = await halfway(context);
  await killLauncher();

  expect((await fleet.clone.json("stop")).stopped).toMatchObject([{ name: "app:01-02" }]);

  expect(isRunning()).toBe(false);
  const { id } = await fleet.clone.show("01-02");
  const kept = fleet.clone.git("for-each-ref", "--format=%(refname)", `refs/tiller/work/${id}`);
  expect(fleet.clone.git("show", `${kept}:01-02.txt`)).toBe("one");
  expect(fleet.remoteRefs()).toBe("");
});

test.concurrent("with Redis gone for good, the launch and the worker can still be stopped", async (context) => {
  const { expect } = context;
  const { fleet, worker, isRunning, killLauncher } = await halfway(context);
  await killLauncher();
  await fleet.redis.kill();
  await eventually(() => worker.output.stderr.includes("does not answer"));

  expect((await fleet.clone.json("stop")).warnings.join()).toContain("were not told to stop");
  worker.child.kill("SIGTERM");

  expect((await worker.done).exitCode).toBe(0);
  expect(isRunning()).toBe(false);
  expect(fleet.remoteRefs()).toBe("");
});

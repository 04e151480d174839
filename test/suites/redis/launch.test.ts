import { chmodSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { result, signal, states, WRITE, waitFor } from "../../support/launch.js";
import { eventually, newFleet, redisServer } from "./fleet.js";

const SIGN = 'echo "$WORKER" >> "$ME.txt"';

test.concurrent("three workers share a launch of several waves, and each item lands once", async (context) => {
  const { expect } = context;
  const first = ["01-01", "01-02", "01-03"];
  const needsFirst = { depends_on: first, checks: ["test -f 01-03.txt"] };
  const plans = { "01-01": {}, "01-02": {}, "01-03": {}, "01-04": needsFirst, "01-05": needsFirst, "02-01": {} };
  const fleet = await newFleet(context, plans, { isShared: true });
  // No agent ends before three have begun, and each of the later waves needs the work of the first.
  const together = `${signal("$ME")}; ${first.map(waitFor).join("; ")}`;
  const agent = `${together}; case $ME in 01-0[123]) ;; *) cat 01-0[123].txt || exit 1;; esac; ${SIGN}`;
  const workers = await Promise.all(["one", "two", "three"].map((name) => fleet.worker(name, agent)));

  const answer = await fleet.launch().answer();

  expect(answer).toMatchObject({ exitCode: 0, launch: { state: "complete" } });
  fleet.expectLandedOnce(...Object.keys(plans));
  expect(fleet.pad.starts().sort()).toEqual(Object.keys(plans));
  expect(first.map((plan) => fleet.landed(`${plan}.txt`)).sort()).toEqual(["one", "three", "two"]);
  for (const { ref, worker, agent } of answer.runs) {
    expect({ worker, agent }).toEqual({ worker: fleet.landed(`${ref.slice(4)}.txt`), agent: "command" });
  }
  const counts = await fleet.queue().getJobCounts();
  expect(Object.values(counts).filter(Boolean)).toEqual([]);

  for (const { child } of workers) child.kill("SIGTERM");
  for (const { done, clone } of workers) {
    expect((await done).exitCode).toBe(0);
    expect(clone.git("status", "--porcelain", "--ignored")).toBe("");
    expect(clone.git("for-each-ref", "refs/tiller/work")).toBe("");
  }
});

test.concurrent("watch and logs show a remote attempt as it runs, and stop keeps its work", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  const { clone, pad } = fleet;
  await fleet.worker("one", `${WRITE}; echo "halfway there"; ${waitFor("go")}`);
  const launch = fleet.launch();

  await eventually(async () => (await fleet.watch()).running?.[0]?.activity === "halfway there");
  expect((await fleet.watch()).running).toMatchObject([{ name: "app:01-01", worker: "one" }]);
  expect((await clone.tiller("--pretty", "watch", "--timeout", "0")).stdout).toContain("is running on one");
  const following = clone.tiller("logs", "01-01", "-f");
  await eventually(async () => (await clone.json("logs", "01-01")).log.includes("halfway"));

  await clone.json("stop");
  const stopped = await launch.answer();
  expect(stopped).toMatchObject({ exitCode: 3, runs: [{ outcome: "stopped", attempts: 0, worker: "one" }] });
  expect(clone.git("show", `${stopped.runs[0].kept}:01-01.txt`)).toBe("01-01");
  expect((await following).stdout).toMatch(/^\[Taken by the worker one]\nhalfway there\n/);
  expect(stopped.resume).toBe(`tiller launch app --queue ${fleet.url}`);

  pad.put("go");
  expect((await fleet.launch().answer()).exitCode).toBe(0);
  fleet.expectLandedOnce("01-01");
});

test.concurrent("a launch is not done until its refs are off the remote, even if it is killed meanwhile", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  const { clone, pad, remote } = fleet;
  const holdDeletion = `case $3 in *[!0]*) ;; *) ${signal("deleting")}; ${waitFor("go")};; esac`;
  chmodSync(join(remote.write({ "hooks/update": `#!/bin/sh\n${holdDeletion}\n` }).dir, "hooks/update"), 0o755);
  await fleet.worker("one");
  const launch = fleet.launch();
  await eventually(() => pad.has("deleting") && pad.landings().length === 1);

  expect(await clone.json("watch")).toMatchObject({ event: { kind: "landed" }, launch: { state: "running" } });

  process.kill(-Number(launch.child.pid), "SIGKILL");
  pad.put("go");
  await launch.done;
  expect((await fleet.launch().answer()).exitCode).toBe(0);
  fleet.expectLandedOnce("01-01");
});

test.concurrent("a failed check and a question go to the next worker, with the work so far", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": { checks: ["grep -x 3 steps.txt"] } });
  const ask = result({ outcome: "stuck", summary: "Which colour?" });
  const agent = `echo $TILLER_ATTEMPT >> steps.txt; if [ $TILLER_ATTEMPT = 2 ]; then ${ask}; fi`;
  const one = await fleet.worker("one", agent);
  expect(await fleet.launch().answer()).toMatchObject({ exitCode: 3, runs: [{ detail: "Which colour?" }] });
  one.child.kill("SIGTERM");
  await one.done;

  await fleet.worker("two", agent);
  await fleet.clone.json("resolve", "01-01", "Teal");
  expect(await fleet.launch().answer()).toMatchObject({ exitCode: 0, runs: [{ worker: "two" }] });

  expect(fleet.landed("steps.txt")).toBe("1\n2\n3");
  expect(fleet.pad.read("prompt-01-01-2")).toContain('grep -x 3 steps.txt" failed');
  expect(fleet.pad.read("prompt-01-01-3")).toContain("Answer: Teal");
});

test.concurrent("the budget counts what workers spend, and nothing starts once it is reached", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {}, "01-02": {}, "01-03": {} });
  await fleet.paidWorker("one", 3);

  const answer = await fleet.launch("--budget", "5", "--jobs", "3").answer();

  expect(answer).toMatchObject({ exitCode: 3, launch: { cost_usd: 6, reason: expect.stringContaining("budget") } });
  expect(states(answer)).toEqual(["complete", "complete", "ready"]);
  expect(answer.runs[0].agent).toBe("scripted");
});

test.concurrent("two projects share one Redis, and each one's workers take only its jobs", async (context) => {
  const { expect } = context;
  const redis = await redisServer(context);
  const plans = { "01-01": {}, "01-02": {} };
  const [a, b] = [await newFleet(context, plans, { redis }), await newFleet(context, plans, { redis })];
  await Promise.all([a.worker("of-a", SIGN), b.worker("of-b", SIGN)]);

  const answers = await Promise.all([a.launch().answer(), b.launch().answer()]);

  expect(answers.map(({ runs }) => runs.map(({ worker }: { worker: string }) => worker))).toEqual([
    ["of-a", "of-a"],
    ["of-b", "of-b"],
  ]);
  for (const fleet of [a, b]) fleet.expectLandedOnce("01-01", "01-02");
});

test.concurrent("a worker may run in the launcher's own clone, and fills all its slots", async (context) => {
  const { expect } = context;
  const names = ["01-01", "01-02", "01-03", "01-04", "01-05"];
  const fleet = await newFleet(context, Object.fromEntries(names.map((name) => [name, {}])));
  const agent = fleet.pad.words(`${signal("$ME")}; ${names.map(waitFor).join("; ")}; ${WRITE}`).at(-1) ?? "";
  const worker = await fleet.workerIn(fleet.clone, "here", "--agent-cmd", agent, "--jobs", "5");

  expect((await fleet.launch().answer()).exitCode).toBe(0);

  worker.child.kill("SIGINT");
  expect(JSON.parse((await worker.done).stdout).worker).toMatchObject({ name: "here", attempts: 5 });
  fleet.expectLandedOnce(...names);
});

test.concurrent("what a worker had spent on a job that it gave up still counts", async (context) => {
  const fleet = await newFleet(context, { "01-01": {} });
  const first = await fleet.paidWorker("one", 3, `while echo; do sleep 0.1; [ -d "$DESK" ] || exit; done`);
  const launch = fleet.launch();
  await eventually(async () => (await fleet.watch()).launch?.cost_usd === 3);
  await fleet.paidWorker("two", 2);

  first.child.kill("SIGTERM");

  context.expect(await launch.answer()).toMatchObject({ launch: { cost_usd: 5 }, runs: [{ worker: "two" }] });
});

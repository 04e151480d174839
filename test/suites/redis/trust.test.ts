import { execFileSync, spawnSync } from "node:child_process";
import { test } from "vitest";
import { launchFiles } from "../../../src/launcher/launch-files.js";
import { ownerOf } from "../../../src/launcher/processes/ownership.js";
import { signal, WRITE, waitFor } from "../../support/launch.js";
import { planPath, planText } from "../../support/plans.js";
import { eventually, newFleet, redisServer } from "./fleet.js";

test.concurrent("a worker runs its own agent, not the one that the launch names", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": { agent: "shell", run: signal("plan-ran") } });
  await fleet.worker("one");

  const answer = await fleet.launch("--agent-cmd", signal("flag-ran")).answer();

  expect(answer.exitCode).toBe(0);
  expect(answer.warnings.join()).toContain("each worker runs the agent that its own flags or config name");
  expect([fleet.pad.has("flag-ran"), fleet.pad.has("plan-ran"), fleet.pad.starts()]).toEqual([false, false, ["01-01"]]);
});

test.concurrent("a shell worker runs a plan only once the base commit holds the approved text", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": { run: signal("old-ran") } });
  const { clone } = fleet;
  await fleet.workerIn(fleet.newClone("one"), "one", "--agent", "shell");
  clone.write({ [planPath("01-01")]: planText({ run: "echo new > made.txt" }) });
  await clone.json("approve", "01-01");

  const refused = await fleet.launch().answer();
  expect(refused).toMatchObject({ exitCode: 1, runs: [{ attempts: 0 }] });
  expect(refused.launch.reason).toMatch(/On the worker one: .* does not hold the approved text/);

  clone.commit();
  expect((await fleet.launch().answer()).exitCode).toBe(0);
  expect([fleet.landed("made.txt"), fleet.pad.has("old-ran")]).toEqual(["new", false]);
});

test.concurrent("a worker turns down malformed jobs, and goes on to the next", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  await fleet.worker("one");
  const queue = fleet.queue();
  const sound = {
    version: 1,
    ticket: "a".repeat(10),
    attempt: "b".repeat(10),
    commit: fleet.clone.git("rev-parse", "HEAD"),
  };
  const cases = [
    ["text", "it is not an object"],
    [{ ...sound, version: 2 }, "its version is not valid"],
    [{ ...sound, ticket: "../../x" }, "its ticket is not valid"],
    [{ ...sound, commit: "--all" }, "its commit is not valid"],
    [{ ...sound, command: signal("job-ran") }, "a key that this version does not know"],
    [sound, "origin does not have it"],
  ] as const;

  for (const [data, problem] of cases) {
    const { id = "" } = await queue.add("attempt", data);
    const answer = await eventually(async () => (await queue.getJob(id))?.returnvalue);
    expect(answer).toMatchObject({ ending: "infrastructure", detail: expect.stringContaining(problem) });
  }

  expect((await fleet.launch().answer()).exitCode).toBe(0);
  expect([fleet.pad.has("job-ran"), fleet.pad.starts()]).toEqual([false, ["01-01"]]);
});

test.concurrent("credentials reach no output, file, event, agent or process title", async (context) => {
  const { expect } = context;
  const [user, password] = ["crew7q", "s3cr3t-zq"];
  const access = ["--user", "default", "off", "--user", user, "on", `>${password}/@`, "~*", "&*", "+@all"];
  const redis = await redisServer(context, ...access);
  const fleet = await newFleet(
    context,
    { "01-01": { checks: ['env > "$DESK/check-env"'] } },
    { redis, isShared: true },
  );
  const { clone, pad } = fleet;
  const said: unknown[] = [];

  fleet.url = redis.url.replace("//", `//${user}:${password}-wrong@`);
  const wrong = await fleet.launch().answer();
  expect(wrong).toMatchObject({ exitCode: 2, error: { code: "queue_refused" } });

  fleet.url = redis.url.replace("//", `//${user}:${password}%2F%40@`);
  const worker = await fleet.worker("one", `env; ${signal("began")}; ${waitFor("go")}; ${WRITE}`);
  const detached = await fleet.launch("--detach").answer();
  await eventually(() => pad.has("began"));
  const { id } = await clone.show("app");
  const launcher = ownerOf(launchFiles((await clone.session()).repository.localDir, id).owners);
  const pids = `${worker.child.pid},${launcher?.pid}`;
  const titles = execFileSync("ps", ["-ww", "-o", "args=", "-p", pids], { encoding: "utf8" });
  expect(titles).toContain("tiller worker");
  expect(titles).toContain(`--queue ${redis.url}`);
  pad.put("go");
  await eventually(async () => {
    said.push(await clone.tiller("--json", "watch", "--timeout", "1s"));
    return JSON.stringify(said).includes("launch_done");
  });

  fleet.expectLandedOnce("01-01");
  expect(detached.resume).toBe(`tiller launch app --queue ${redis.url}`);
  const { log } = await clone.json("logs", "01-01");
  expect(log).toContain("TILLER_REF=");
  const events = clone.git("log", "--patch", "tickets");
  const everything = JSON.stringify([wrong, detached, said, worker.output, titles, log, events]);
  expect(everything).not.toMatch(new RegExp(`${user}|${password}`));
  const folders = [clone.dir, worker.clone.dir, pad.desk];
  const found = spawnSync("grep", ["-rlE", `${user}|${password}`, ...folders], { encoding: "utf8" });
  expect(found).toMatchObject({ status: 1, stdout: "" });
});

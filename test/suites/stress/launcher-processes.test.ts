import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { leftOverWorktrees } from "../../../src/launcher/control/left-overs.js";
import { identify } from "../../../src/launcher/processes/process-table.js";
import { syncAll, twoClones } from "../../support/clone.js";
import { Launchpad, launchpad, result, signal, states, WRITE, waitFor } from "../../support/launch.js";
import { planFiles } from "../../support/plans.js";
import { until } from "../../support/until.js";

const forever = waitFor("never");
const stubborn = `trap '' TERM; ${WRITE}; (setsid bash -c '${forever}' & echo $! $$ > "$DESK/pids"); ${signal("up")}; ${forever}`;

function living(pad: Launchpad) {
  const pids = pad.read("pids").trim().split(" ").map(Number);
  expect(pids).toHaveLength(2);
  return pids.filter(identify);
}

test.concurrent.each(["stop", "stop after the launcher died", "a timeout", "Ctrl-C"])(
  "after %s nothing lives of an agent that ignores SIGTERM and has a child in a new session",
  async (how) => {
    const pad = await launchpad({ "01-01": {} });
    const launcher = pad.start(stubborn, "--max-attempts", "1", "--timeout", how === "a timeout" ? "3s" : "1h");
    await pad.reached("up");

    if (how === "Ctrl-C") process.kill(-Number(launcher.child.pid), "SIGINT");
    if (how.includes("died") && launcher.child.kill("SIGKILL")) await launcher.done;
    if (how.startsWith("stop")) await pad.clone.json("stop");
    else expect((await launcher.done).exitCode).toBe(how === "Ctrl-C" ? 3 : 1);

    expect(living(pad)).toEqual([]);
    const kept = pad.clone.git("for-each-ref", "--format=%(refname)", "refs/tiller/work");
    expect(pad.clone.git("show", `${kept}:01-01.txt`)).toBe("01-01");
    expect((await pad.clone.show("01-01")).claim).toBeNull();
    pad.expectTidy();
  },
);

test.concurrent("a second Ctrl-C quits at once, and the next launch collects what was left", async () => {
  const pad = await launchpad({ "01-01": {} });
  const launcher = pad.clone.start(["--pretty", ...pad.words(stubborn).slice(1)]);
  await pad.reached("up");
  launcher.child.kill("SIGINT");
  await until(() => launcher.output.stderr.includes("Ctrl-C again"));
  launcher.child.kill("SIGINT");

  expect((await launcher.done).exitCode).toBe(130);
  await until(() => living(pad).length === 0);
  expect(await pad.launch(WRITE, "--max-attempts", "1")).toMatchObject({ exitCode: 0, runs: [{ attempts: 1 }] });
  pad.expectTidy();
});

test.concurrent("an agent that prints its result and never exits is ended, and its work lands", async () => {
  const last = JSON.stringify({ type: "result", subtype: "success", result: "Done" });
  const files = { agent: `#!/bin/bash\ntouch made; echo '${last}'; ${forever}` };
  const pad = await launchpad({ "01-01": {} }, '[agents.claude]\nprogram = "./agent"', files);
  chmodSync(join(pad.clone.dir, "agent"), 0o755);
  expect(states(await pad.clone.json("launch", "app", "--agent", "claude"))).toEqual(["complete"]);
});

test.concurrent("so is a command that writes its result file and never exits", async () => {
  const pad = await launchpad({ "01-01": {} });
  expect(await pad.launch(`${WRITE}; ${result({ outcome: "completed" })}; ${forever}`)).toMatchObject({
    exitCode: 0,
    runs: [{ attempts: 1 }],
  });
});

test.concurrent("an agent that goes silent is ended, watch says that it stalled, and it is retried", async () => {
  const pad = await launchpad({ "01-01": {} }, 'stall_timeout = "3s"');
  expect(await pad.launch(`[ $TILLER_ATTEMPT = 2 ] || ${forever}; ${WRITE}`)).toMatchObject({
    exitCode: 0,
    runs: [{ attempts: 2 }],
  });
  expect((await pad.clone.json("watch")).event).toMatchObject({ kind: "stalled", ref: "app:01-01" });
});

test("an agent that prints without end is stopped before it fills the disk", async () => {
  const answer = await (await launchpad({ "01-01": {} })).launch("yes", "--max-attempts", "1");
  expect(answer.runs).toMatchObject([{ outcome: "agent_failed", detail: expect.stringContaining("256 MiB") }]);
});

test("an attempt whose worktree is removed mid-run reaches an end, and is retried", async () => {
  const pad = await launchpad({ "01-01": {} });
  const launching = pad.launch(
    `[ $TILLER_ATTEMPT = 2 ] || { pwd > "$DESK/dir"; ${signal("up")}; ${forever}; }; ${WRITE}`,
  );
  await pad.reached("up");
  pad.clone.git("worktree", "remove", "--force", pad.read("dir").trim());
  expect(await launching).toMatchObject({ exitCode: 0, runs: [{ attempts: 2 }] });
  pad.expectTidy();
});

test("the worktree of a ticket that was deleted under a dead launcher is left over, and its work is kept", async () => {
  const pad = await launchpad({ "01-01": {} });
  const launcher = pad.start(`${WRITE}; ${signal("up")}; ${forever}`);
  await pad.reached("up");
  launcher.child.kill("SIGKILL");
  await launcher.done;
  const session = await pad.clone.session();
  const isOfAnItem = ({ path }: { path: string }) => !/\/merge-\w+$/.test(path);
  expect((await leftOverWorktrees(session)).filter(isOfAnItem)).toEqual([]);

  await pad.clone.json("ticket", "delete", "01-01");
  for (const { remove } of await leftOverWorktrees(session)) await remove();

  expect(
    pad.clone.git("show", `${pad.clone.git("for-each-ref", "--format=%(refname)", "refs/tiller/work")}:01-01.txt`),
  ).toBe("01-01");
  pad.expectTidy();
  session.store.close();
});

const FOUR = { "01-01": {}, "01-02": {}, "01-03": {}, "01-04": {} };

test("three launchers in one clone, on the same scope and on a part of it, run each item once", async () => {
  const pad = await launchpad(FOUR);
  const phase = new Launchpad(pad.clone, "app:01", pad.desk);
  const outcomes = await Promise.all([pad, pad, phase].map((each) => each.start(WRITE, "--jobs", "2").done));
  for (const { exitCode, stdout } of outcomes) expect([0, 3, 4], stdout).toContain(exitCode);
  expect([pad.starts().sort(), pad.landings().sort()]).toEqual([Object.keys(FOUR), Object.keys(FOUR)]);
  pad.expectTidy();
});

async function sharedPads(plans: Parameters<typeof planFiles>[0]) {
  const [a, b, remote] = twoClones(planFiles(plans));
  await a.json("init", "plans/app");
  await syncAll(a, b);
  const first = new Launchpad(a);
  return [first, new Launchpad(b, "app", first.desk), remote] as const;
}

test("two clones that launch one scope run each item once, and neither builds on work that it lacks", async () => {
  const [a, b] = await sharedPads({ ...FOUR, "02-01": {} });
  const twoUp = `until [ $(wc -l < "$DESK/starts") -ge 2 ]; do sleep 0.02; done; ${WRITE}`;
  const outcomes = await Promise.all([a, b].map((pad) => pad.start(twoUp, "--jobs", "1").done));
  expect(outcomes.map(({ exitCode }) => exitCode)).toEqual([3, 3]);
  expect([a.starts().sort(), [...a.landings(), ...b.landings()].sort()]).toEqual([
    Object.keys(FOUR),
    Object.keys(FOUR),
  ]);
});

test("another clone takes over once a lease has expired, and the late result is refused", async () => {
  const [a, b] = await sharedPads({ "01-01": {} });
  const agent = `[ $TILLER_ATTEMPT = 2 ] || { ${signal("up")}; ${waitFor("go")}; }; ${WRITE}`;
  const slow = a.launch(agent);
  await a.reached("up");
  expect(await b.launch(agent)).toMatchObject({ exitCode: 3 });

  b.clone.skewMs = 31 * 60_000;
  expect(await b.launch(agent, "--timeout", "9h")).toMatchObject({ exitCode: 0 });
  a.put("go");

  expect((await slow).runs).toMatchObject([{ state: "complete" }]);
  expect([a.landings(), b.landings()]).toEqual([[], ["01-01"]]);
});

test("with the remote out of reach a launch starts nothing, unless it is --offline", async () => {
  const [pad, , remote] = await sharedPads({ "01-01": {} });
  pad.clone.git("remote", "set-url", "origin", join(remote.dir, "gone"));
  expect([(await pad.launch()).exitCode, pad.starts()]).toEqual([5, []]);
  expect(await pad.launch(WRITE, "--offline")).toMatchObject({ exitCode: 0 });
});

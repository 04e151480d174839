import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { launchFiles } from "../../src/launcher/launch-files.js";
import { giveUpOwnership, takeOwnership } from "../../src/launcher/processes/ownership.js";
import { newClone, syncAll, twoClones } from "../support/clone.js";
import { HELD_CHECK, Launchpad, launchpad, result, signal, states, WRITE, waitFor } from "../support/launch.js";
import { planPath, planText } from "../support/plans.js";
import { until } from "../support/until.js";

const ask = `touch draft; ${result({ outcome: "stuck", stuck_reason: "needs_clarification", summary: "Tabs or spaces?" })}`;

test("a stuck agent waits while the rest go on, and the answer continues it with no attempt used up", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": {} });
  const agent = `if [ $ME = 01-02 ] || [ -f draft ]; then ${WRITE}; else ${ask}; fi`;

  const waiting = await pad.launch(agent, "--max-attempts", "1");
  expect([waiting.exitCode, ...states(waiting)]).toEqual([3, "active/checkpoint", "complete"]);
  expect(waiting.agent_hint).toMatch(/^tiller resolve app:01-01/);
  pad.expectTidy();

  expect((await pad.clone.json("resolve", "01-01", "Tabs, always")).agent_hint).toBe(waiting.resume);
  expect(await pad.launch(agent, "--max-attempts", "1")).toMatchObject({ exitCode: 0 });
  expect(pad.read("prompt-01-01-2")).toMatch(/Tabs or spaces\?.*Tabs, always/s);
});

test("an answer given in another clone is sent on to the launch, whose target is not forgotten", async () => {
  const [here, there] = twoClones();
  const id = await here.create("task", "Indent");
  await new Launchpad(here, id).launch(ask, "--onto", "release");
  await syncAll(here, there);

  expect((await there.json("resolve", id, "Tabs")).agent_hint).toBe("tiller sync");
  expect((await there.json("watch", "--cursor", (await there.json("watch")).cursor)).agent_hint).toBe(
    `tiller launch ${id} --onto release`,
  );
});

test("a plan that is not autonomous lands only when a person agrees, and then with no second run", async () => {
  const pad = await launchpad({ "01-01": { autonomous: false, manual: ["The logo is centred"] } });
  const detail = expect.stringContaining("The logo is centred");
  expect(await pad.launch()).toMatchObject({ exitCode: 3, runs: [{ state: "active/checkpoint", detail }] });

  await pad.clone.json("retry", "01-01", "--reason", "Further left");
  expect(await pad.launch()).toMatchObject({ exitCode: 3 });
  expect([pad.landings(), pad.read("prompt-01-01-2")]).toEqual([[], expect.stringContaining("Further left")]);

  await pad.clone.json("resolve", "01-01", "Good");
  expect(await pad.launch()).toMatchObject({ exitCode: 0, runs: [{ attempts: 2 }] });
  expect([pad.starts().length, pad.landings()]).toEqual([2, ["01-01"]]);
  expect(pad.clone.git("fsck", "--strict")).toBe("");
});

test.each([
  ["abandoned", ["abandon", "01-01", "--reason", "Not needed"], "abandoned"],
  ["reassigned", ["ticket", "edit", "01-01", "--assignee", "agent-2"], "active/executing"],
  ["released", ["release", "01-01", "--force"], "active/executing"],
])("the late result of an item that was %s during the attempt is refused and kept", async (word, command, state) => {
  const pad = await launchpad({ "01-01": {} });
  // It writes first, because the launcher stops an abandoned item's agent as soon as it notices.
  const launching = pad.launch(`${WRITE}; ${signal("up")}; ${waitFor("go")}`);
  await pad.reached("up");
  await pad.clone.json(...command);
  pad.put("go");

  const { exitCode, runs } = await launching;

  expect([exitCode, runs[0]]).toMatchObject([1, { state, outcome: "refused", detail: expect.stringContaining(word) }]);
  expect([pad.landings(), pad.starts().length]).toEqual([[], 1]);
  expect(pad.clone.git("show", `${runs[0].kept}:01-01.txt`)).toBe("01-01");
});

test("what is claimed by another, or not yet approved, is left alone", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": {} }, "require_approval = true");
  await pad.clone.json("approve", "01-01");
  await pad.clone.json("claim", "01-01", "--actor", "agent-2");
  const answer = await pad.launch();
  expect(answer).toMatchObject({
    exitCode: 3,
    runs: [{ reason: "is claimed by agent-2" }, { hint: "tiller approve app:01-02" }],
  });
  expect(pad.starts()).toEqual([]);
});

test("the lease of a long attempt is renewed", async () => {
  const pad = await launchpad({ "01-01": {} }, 'stall_timeout = "9h"');
  const launching = pad.launch(`${signal("up")}; ${waitFor("go")}; ${WRITE}`, "--timeout", "9h");
  await pad.reached("up");
  const { expires } = (await pad.clone.show("01-01")).claim;

  pad.clone.skewMs = 25 * 60_000;
  await until(async () => (await pad.clone.show("01-01")).claim.expires > expires);

  pad.put("go");
  expect(await launching).toMatchObject({ exitCode: 0 });
});

test("a lead agent detaches, watches every point once, answers a question, and reads the log", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": {}, "02-01": {} });
  const { clone } = pad;
  const slow = `echo Thinking; ${signal("up")}; ${waitFor("go")}; echo Done`;
  const agent = `case $ME-$TILLER_ATTEMPT in 01-01-1) ${ask}; exit;; 01-02-*) ${slow};; esac; ${WRITE}`;
  expect(await pad.launch(agent, "--detach")).toMatchObject({
    exitCode: 0,
    launch: { state: "running" },
    agent_hint: "tiller watch app",
  });
  expect(await pad.launch(agent)).toMatchObject({ exitCode: 4, error: { code: "already_launched" } });

  const stuck = await clone.json("watch");
  expect(stuck).toMatchObject({
    event: { kind: "stuck", ref: "app:01-01" },
    agent_hint: expect.stringMatching(/^tiller resolve/),
  });
  await until(async () =>
    (await clone.tiller("--json", "watch", "--timeout", "0")).stdout.includes('"activity":"Thinking"'),
  );
  expect((await clone.tiller("watch", "--timeout", "100ms")).exitCode).toBe(3);
  await clone.json("resolve", "01-01", "Tabs");
  expect((await clone.json("watch")).event).toMatchObject({ kind: "landed", ref: "app:01-01" });

  const following = clone.tiller("logs", "01-02", "-f");
  pad.put("go");
  expect((await following).stdout).toBe("Thinking\nDone\n");

  const kinds = [];
  for (let { cursor } = stuck; kinds.at(-1) !== "launch_done"; ) {
    const answer = await clone.json("watch", "--cursor", cursor);
    kinds.push(answer.event.kind);
    cursor = answer.cursor;
  }
  expect(kinds).toEqual(["landed", "landed", "wave_done", "landed", "wave_done", "launch_done"]);
  expect(await clone.json("watch")).toMatchObject({ event: { state: "complete" }, agent_hint: "git merge tiller/app" });
});

test("watch gives the end of a launch only once its launcher has let go, so that the next can start", async () => {
  const pad = await launchpad({ "01-01": {} });
  const { clone } = pad;
  await pad.launch("false", "--max-attempts", "1");
  const { owners } = launchFiles((await clone.session()).repository.localDir, (await clone.show("app")).id);
  takeOwnership(owners);

  expect(await clone.json("watch")).toMatchObject({ event: { kind: "failed" } });
  expect((await clone.tiller("watch", "--timeout", "0")).exitCode).toBe(3);

  const watching = clone.json("watch");
  giveUpOwnership(owners);
  expect(await watching).toMatchObject({ event: { kind: "launch_done" } });
});

test("stop ends one item, or the whole launch; the work is kept and no attempt is used up", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": {} });
  const launching = pad.launch(`${WRITE}; ${signal("up-$ME")}; ${waitFor("never")}`, "--max-attempts", "1");
  await Promise.all([pad.reached("up-01-01"), pad.reached("up-01-02")]);

  expect(await pad.clone.json("stop", "01-01")).toMatchObject({ launches: [], stopped: [{ ref: "app:01-01" }] });
  expect(await pad.clone.json("stop")).toMatchObject({ stopped: [{ ref: "app:01-02" }] });

  const answer = await launching;
  expect(answer).toMatchObject({ exitCode: 3, launch: { state: "stopped" }, runs: [{ attempts: 0 }, { attempts: 0 }] });
  expect(pad.clone.git("show", `${answer.runs[1].kept}:01-02.txt`)).toBe("01-02");
  pad.expectTidy();
  expect(await pad.launch(WRITE, "--max-attempts", "1")).toMatchObject({
    exitCode: 0,
    launch: { id: answer.launch.id },
  });
});

test.each([
  ["needs a person", false],
  ["needs nobody", true],
])("work that %s does not land if its ticket is assigned during the checks", async (_, autonomous) => {
  const pad = await launchpad({ "01-01": { autonomous, checks: [HELD_CHECK] } });
  const launching = pad.launch();
  await pad.reached("checking");
  await pad.clone.json("ticket", "edit", "01-01", "--assignee", "someone");
  pad.put("go");
  expect(await launching).toMatchObject({ exitCode: 1, runs: [{ outcome: "refused" }] });
  expect(pad.landings()).toEqual([]);
});

test("work is checked again, with no agent, if its plan is edited during the checks", async () => {
  const pad = await launchpad({ "01-01": { checks: [HELD_CHECK] } });
  const launching = pad.launch();
  await pad.reached("checking");
  pad.clone.write({ [planPath("01-01")]: planText({ autonomous: false }) });
  await pad.clone.json("init", "plans/app");
  pad.put("go");
  expect(await launching).toMatchObject({ exitCode: 3, runs: [{ outcome: "needs_approval" }] });
  expect(pad.starts()).toEqual(["01-01"]);
});

test("an agent is told the larger aim once, what runs beside it, and what its dependency really changed", async () => {
  const clone = newClone();
  const epic = await clone.create("epic", "Login", "-d", "Passwords only. No OAuth.");
  const first = await clone.create("task", "Form", "--parent", epic);
  await clone.create("task", "Styles", "--parent", epic);
  const last = await clone.create("task", "Redirect", "--parent", epic, "--depends-on", first);
  const pad = new Launchpad(clone, epic);

  await pad.launch();

  expect(pad.read(`prompt-${first}-1`)).toMatch(/Others are doing this meanwhile.*Styles/s);
  expect(pad.read(`prompt-${last}-1`).split("No OAuth")).toHaveLength(2);
  expect(pad.read(`prompt-${last}-1`)).toContain(`It changed: ${first}.txt`);
});

test("stop does not say that it stopped an item which landed meanwhile", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": {} });
  const { clone } = pad;
  const holdsLanding = `if [ $1 = committed ] && grep -q refs/heads/tiller/app && [ -e "$DESK/starts" ]; then ${signal("landing")}; ${waitFor("go")}; fi`;
  writeFileSync(join(clone.dir, ".git/hooks/reference-transaction"), `#!/bin/sh\n${holdsLanding}\n`, { mode: 0o755 });
  const launch = pad.launch(`[ $ME = 01-01 ] || { ${signal("working")}; ${waitFor("never")}; }; ${WRITE}`);
  await Promise.all([pad.reached("landing"), pad.reached("working")]);

  const files = launchFiles((await clone.session()).repository.localDir, (await clone.show("app")).id);
  const stop = clone.json("stop");
  await until(() => existsSync(files.stop));
  pad.put("go");

  expect((await stop).stopped).toMatchObject([{ name: "app:01-02" }]);
  expect(states(await launch)[0]).toBe("complete");
});

test("the agent and its reviewer are told of the shared files, and the agent of what decides its landing", async () => {
  const reviewer = `cat > "$DESK/review"; echo '{"verdict": "approve"}'`;
  const config = `scope = "enforce"\nshared_files = ["INDEX.md"]\nreviewer = "critic"\n[agents.critic]\ncommand = ${JSON.stringify(reviewer)}`;
  const pad = await launchpad({ "01-01": { files_modified: ["01-01.txt"] } }, config);
  expect(await pad.launch(`${WRITE}; echo one > INDEX.md`)).toMatchObject({ exitCode: 0 });

  for (const name of ["prompt-01-01-1", "review"]) expect(pad.read(name)).toMatch(/may change too\n\n<.*>\n- INDEX.md/);
  expect(pad.read("prompt-01-01-1")).toMatch(/work is thrown away.*a reviewer approves/s);
});

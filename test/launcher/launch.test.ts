import { expect, test } from "vitest";
import { newClone, twoClones } from "../support/clone.js";
import { Launchpad, launchpad, result, signal, states, WRITE, waitFor } from "../support/launch.js";
import { planPath } from "../support/plans.js";

test("plans run side by side, land in order with their summaries, and leave the checkout as it was", async () => {
  const pad = await launchpad({
    "01-01": { checks: ["test -f 01-01.txt"], manual: ["It reads well"] },
    "01-02": {},
    "02-01": { checks: ["test -f 01-01.txt -a -f 01-02.txt"] },
  });
  const { clone } = pad;
  const head = clone.git("rev-parse", "HEAD");
  const together = `${signal("up-$ME")}; ${waitFor("up-01-01")}; ${waitFor("up-01-02")}`;

  const answer = await pad.launch(`${together}; ${WRITE}; ${result({ outcome: "completed", summary: "Wrote it" })}`);

  expect(answer).toMatchObject({ exitCode: 0, launch: { branch: "tiller/app", state: "complete", unmetered: true } });
  expect(answer.runs).toMatchObject([{ ref: "app:01-01", state: "complete", attempts: 1, not_checked: 1 }, {}, {}]);
  expect(answer.agent_hint).toBe("git merge tiller/app");
  expect(pad.landings().at(-1)).toBe("02-01");
  expect(clone.git("show", `tiller/app:${planPath("01-01").replace("PLAN", "SUMMARY")}`)).toMatch(
    /Wrote it.*Not checked: It reads well/s,
  );
  expect(pad.read("prompt-02-01-1")).toContain("Wrote it");
  expect(pad.read("prompt-01-01-1")).toContain("It reads well");
  expect([clone.git("rev-parse", "HEAD"), clone.git("branch", "--show-current")]).toEqual([head, "main"]);
  expect(() => clone.git("merge-base", "tickets", "tiller/app")).toThrow();
  expect((await clone.show("app")).status).toBe("closed");
  expect(clone.git("fsck", "--strict")).toBe("");
  pad.expectTidy();

  const refs = clone.git("for-each-ref");
  expect(await pad.launch()).toMatchObject({ exitCode: 0, launch: { id: answer.launch.id, state: "complete" } });
  expect([pad.starts().length, clone.git("for-each-ref")]).toEqual([3, refs]);

  clone.git("merge", "--no-ff", "--no-edit", "tiller/app");
  expect(await pad.launch()).toMatchObject({ merge: null, agent_hint: "tiller status" });
});

test("an epic's plain tickets launch alike, land unverified, and close their parents", async () => {
  const clone = newClone();
  const epic = await clone.create("epic", "Login");
  const story = await clone.create("story", "Form", "--parent", epic);
  const first = await clone.create("task", "Fields $(touch pwned)", "--parent", story, "-d", "Use two fields");
  const second = await clone.create("bug", "Redirect", "--parent", epic, "--depends-on", story);
  const pad = new Launchpad(clone, epic);

  const answer = await pad.launch();

  expect(answer).toMatchObject({ exitCode: 0, runs: [{ id: first, unverified: true }, { id: second }] });
  expect(answer.warnings.join()).toContain("lands unverified");
  expect(pad.landings()).toEqual([first, second]);
  expect(pad.read(`prompt-${first}-1`)).toContain("Use two fields");
  expect([(await clone.show(story)).status, (await clone.show(epic)).status]).toEqual(["closed", "closed"]);
  pad.expectTidy();
});

test("a retry is told exactly what failed, and starts from the work so far", async () => {
  const pad = await launchpad({ "01-01": { checks: ['test -f b || { echo "b is missing from $PWD"; exit 4; }'] } });
  const report = `echo '{"outcome": "completed", "summary": "Wrote '$PWD'/a"}' > "$TILLER_RESULT_FILE"`;

  const answer = await pad.launch(`if [ -f a ]; then touch b; else touch a; fi; ${report}`);

  expect(answer).toMatchObject({ exitCode: 0, runs: [{ attempts: 2 }] });
  expect(pad.read("prompt-01-01-2")).toMatch(/exit status 4.*b is missing from \.\n/s);
  expect(pad.read("prompt-01-01-2")).not.toContain(pad.clone.dir);
  const shared = pad.clone.git("log", "--patch", "--diff-merges=first-parent", "tickets", "tiller/app");
  expect(shared).toContain("Wrote ./a");
  expect(shared).not.toContain(pad.clone.dir);
});

test("a failure holds back only its dependants, and retry grants fresh attempts", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": { depends_on: ["01"] }, "01-03": {} });
  const agent = `${WRITE}; [ $ME != 01-01 ] || [ -e "$DESK/mended" ] || { echo Broken; exit 1; }`;

  const failed = await pad.launch(agent, "--max-attempts", "2");

  expect(failed).toMatchObject({ exitCode: 1, agent_hint: "tiller retry app:01-01" });
  expect(states(failed)).toEqual(["verifying/failed", "complete", "approved"]);
  expect(failed.runs[0]).toMatchObject({ attempts: 2, detail: expect.stringContaining("Broken") });
  expect(pad.clone.git("show", `${failed.runs[0].kept}:01-01.txt`)).toBe("01-01");
  expect(await pad.launch(agent, "--max-attempts", "2")).toMatchObject({ exitCode: 1 });
  expect(pad.starts()).toHaveLength(3);
  pad.expectTidy();

  pad.put("mended");
  expect((await pad.clone.json("retry", "01-01", "--reason", "Try the other way")).agent_hint).toBe(failed.resume);
  expect(await pad.launch(agent, "--max-attempts", "2")).toMatchObject({ exitCode: 0 });
  expect(pad.read("prompt-01-01-3")).toContain("Try the other way");
});

test("an agent that exits 0 and says it is done, with no change, is not done, unless the plan changes nothing", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": { changes_nothing: true } });
  const answer = await pad.launch(result({ outcome: "completed" }), "--max-attempts", "1");
  expect(answer).toMatchObject({ exitCode: 1, runs: [{ outcome: "no_change" }, { state: "complete" }] });
});

test("--agent shell runs each plan's own command, and --jobs 1 runs them one by one", async () => {
  const run =
    'mkdir "$DESK/alone"; sleep 0.2; echo "$TILLER_REF" | tee -a "$DESK/order" > "$TILLER_REF"; rmdir "$DESK/alone"';
  const pad = await launchpad({ "01-01": { run }, "01-02": { run } });
  const answer = await pad.clone.json("launch", "app", "--agent", "shell", "--jobs", "1");
  expect(answer).toMatchObject({ launch: { unmetered: false }, runs: [{ attempts: 1 }, { attempts: 1 }] });
  expect(pad.read("order")).toBe("app:01-01\napp:01-02\n");
  expect(pad.clone.git("show", "tiller/app:app:01-02")).toBe("app:01-02");
});

test("an item starts while the wave before still runs, but not with --barrier", async () => {
  const plans = { "01-01": {}, "01-02": {}, "01-03": { depends_on: ["01"] } };
  const eager = await launchpad(plans);
  await eager.launch(`${signal("up-$ME")}; [ $ME != 01-02 ] || ${waitFor("up-01-03")}; ${WRITE}`);
  expect(eager.landings()).toHaveLength(3);

  const held = await launchpad(plans);
  const afterFirst = "until git cat-file -e tiller/app:01-01.txt; do sleep 0.02; done";
  await held.launch(
    `[ $ME != 01-02 ] || ${afterFirst}; [ $ME != 01-03 ] || test -f 01-02.txt || exit 1; ${WRITE}`,
    "--barrier",
  );
  expect(held.starts()).toHaveLength(3);
});

test("a dry run shows the waves and the agents, and changes nothing", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": { depends_on: ["01"] } });
  const refs = pad.clone.git("for-each-ref");
  const answer = await pad.launch(WRITE, "--dry-run");
  expect(answer).toMatchObject({
    exitCode: 0,
    launch: { state: "planned" },
    runs: [{ wave: 1, agent: "command" }, { wave: 2 }],
  });
  expect([pad.starts(), pad.clone.git("for-each-ref")]).toEqual([[], refs]);
});

test("an offline launch leaves the remote alone, even where sync is automatic", async () => {
  const [clone, , remote] = twoClones({ ".tiller/tiller.toml": "[sync]\nauto = true" });
  const id = await clone.create("task", "Indent");
  await clone.json("sync");
  const refs = remote.git("for-each-ref");
  expect(await new Launchpad(clone, id).launch(WRITE, "--offline")).toMatchObject({ exitCode: 0 });
  expect(remote.git("for-each-ref")).toBe(refs);
});

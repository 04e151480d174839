import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { identify } from "../../../src/launcher/processes/process-table.js";
import { newClone } from "../../support/clone.js";
import { wrapGit } from "../../support/git-wrapper.js";
import { Launchpad, launchpad, result, signal, states, WRITE, waitFor } from "../../support/launch.js";
import { planFiles } from "../../support/plans.js";
import { buildRelease } from "../../support/release.js";
import { scratchFolder } from "../../support/repository.js";
import { until } from "../../support/until.js";

let release = "";

beforeAll(() => {
  release = buildRelease(scratchFolder());
});

const startOld = ({ clone }: Launchpad, words: string[]) => clone.start(words, {}, release);

async function old(pad: Launchpad, ...words: string[]) {
  const { exitCode, stdout, stderr } = await startOld(pad, [...new Set(["--json", ...words])]).done;
  return { exitCode, stderr, ...JSON.parse(stdout) };
}

/** The plans, registered by the release. */
async function oldLaunchpad(plans: Parameters<typeof planFiles>[0], config = "") {
  const pad = new Launchpad(newClone({ ...planFiles(plans), ".tiller/tiller.toml": config }));
  expect(await old(pad, "init", "plans/app")).toMatchObject({ exitCode: 0 });
  return pad;
}

const oldWorktrees = ({ clone }: Launchpad) => join(clone.dir, ".tiller/worktrees");

async function kill(pad: Launchpad, launcher: ReturnType<typeof startOld>) {
  process.kill(-Number(launcher.child.pid), "SIGKILL");
  await launcher.done;
  expect(readdirSync(oldWorktrees(pad)).filter((name) => name !== ".gitignore")).not.toEqual([]);
}

/** Each item's agent wrote one line, and it is on the target once. */
async function expectLanded(pad: Launchpad, launching: ReturnType<Launchpad["launch"]>, refs: string[]) {
  expect(await launching).toMatchObject({ exitCode: 0, runs: refs.map(() => ({ state: "complete" })) });
  expect(pad.landings().sort()).toEqual(refs);
  for (const ref of refs) expect(pad.clone.git("show", `tiller/app:${ref}.txt`)).toBe(ref);
  expect(existsSync(oldWorktrees(pad))).toBe(false);
  pad.expectTidy();
}

const ASK = `touch draft; ${result({ outcome: "stuck", summary: "Tabs or spaces?" })}`;
const ASKS_ONCE = `if [ $ME = 01-01 ] && [ ! -f draft ]; then ${ASK}; else ${WRITE}; fi`;

describe("a launch that release 0.1 left", () => {
  test("waiting for an answer goes on from the agent's draft", async () => {
    const pad = await oldLaunchpad({ "01-01": {}, "01-02": {}, "02-01": {} });
    const left = await old(pad, ...pad.words(ASKS_ONCE));
    expect(states(left).slice(0, 2)).toEqual(["active/checkpoint", "complete"]);
    expect(await pad.launch(ASKS_ONCE)).toMatchObject({ exitCode: 3, launch: { id: left.launch.id } });

    await pad.clone.json("resolve", "01-01", "Tabs, always");

    await expectLanded(pad, pad.launch(ASKS_ONCE), ["01-01", "01-02", "02-01"]);
    expect(pad.starts().sort()).toEqual(["01-01", "01-01", "01-02", "02-01"]);
    expect(pad.read("prompt-01-01-2")).toMatch(/Tabs or spaces\?.*Tabs, always/s);
  });

  test.each(["before", "after"])("waiting for approval lands once that is given, %s the upgrade", async (when) => {
    const pad = await oldLaunchpad({ "01-01": { autonomous: false }, "01-02": {} });
    expect(states(await old(pad, ...pad.words(WRITE)))).toEqual(["active/checkpoint", "complete"]);

    if (when === "before") await old(pad, "resolve", "01-01", "Good");
    else {
      expect(await pad.launch()).toMatchObject({ exitCode: 3 });
      expect(pad.landings()).toEqual(["01-02"]);
      await pad.clone.json("resolve", "01-01", "Good");
    }

    await expectLanded(pad, pad.launch(), ["01-01", "01-02"]);
    expect(pad.starts()).toHaveLength(2);
  });

  test("with work that could not land lands it, with no agent and nothing that setup made", async () => {
    const pad = await oldLaunchpad({ "01-01": {} }, 'setup = "echo made > generated.txt"');
    const lock = join(pad.clone.dir, ".git/refs/heads/tiller/app.lock");
    const left = await old(pad, ...pad.words(`${WRITE}; touch ${lock}`));
    expect(left.runs).toMatchObject([{ outcome: "unlanded" }]);
    rmSync(lock);

    await expectLanded(pad, pad.launch(), ["01-01"]);
    expect(pad.starts()).toHaveLength(1);
    expect(pad.clone.git("ls-tree", "--name-only", "tiller/app")).not.toContain("generated.txt");
  });

  test("when it was killed has its live agent adopted and its finished one collected", async () => {
    const pad = await oldLaunchpad({ "01-01": {}, "01-02": {}, "02-01": {} });
    const agent = `echo $$ > "$DESK/pid-$ME"; ${signal("up-$ME")}; ${waitFor("go-$ME")}; ${WRITE}`;
    const launcher = startOld(pad, pad.words(agent));
    await Promise.all([pad.reached("up-01-01"), pad.reached("up-01-02")]);
    await kill(pad, launcher);
    pad.put("go-01-02");
    await until(() => !identify(Number(pad.read("pid-01-02"))));

    const resumed = pad.launch();
    await until(() => pad.landings().length === 1);
    pad.put("go-01-01");

    await expectLanded(pad, resumed, ["01-01", "01-02", "02-01"]);
    expect(pad.starts()).toHaveLength(3);
  });

  test("when it was killed during a check is checked again, with no agent", async () => {
    const hangsOnce = `[ -e "$DESK/pid" ] || { echo $$ > "$DESK/pid"; ${signal("hung")}; ${waitFor("never")}; }`;
    const pad = await oldLaunchpad({ "01-01": {} }, `gates = ['''${hangsOnce}''']`);
    const launcher = startOld(pad, pad.words(WRITE));
    await pad.reached("hung");
    await kill(pad, launcher);

    await expectLanded(pad, pad.launch(), ["01-01"]);
    expect(pad.starts()).toHaveLength(1);
    expect(identify(Number(pad.read("pid")))).toBeUndefined();
  });

  test("when it was killed between landing and recording is recorded, and does not land again", async () => {
    const pad = await oldLaunchpad({ "01-01": {} });
    const { clone } = pad;
    const { PATH } = clone.env;
    wrapGit(clone, 'case "$*" in *"tiller: land"*) "$GIT" "$@"; kill -KILL $PPID; exit;; esac');
    await startOld(pad, pad.words(WRITE)).done;
    Object.assign(clone.env, { PATH });
    const landing = clone.git("rev-parse", "tiller/app");
    expect(pad.landings()).toEqual(["01-01"]);
    expect((await clone.show("01-01")).run.state).toBe("active/executing");

    await expectLanded(pad, pad.launch(), ["01-01"]);
    expect(clone.git("rev-parse", "tiller/app")).toBe(landing);
    expect(pad.starts()).toHaveLength(1);
    expect((await clone.show("01-01")).run.verification.checks).toMatchObject([{ status: "passed" }]);
  });
});

test("release 0.1 reads and writes a tracker after a launch, whatever became of each item", async () => {
  const plans = {
    "01-01": {},
    "01-02": { autonomous: false },
    "01-03": { checks: ["false"] },
    "01-04": {},
    "01-05": {},
  };
  const reviewer = `reviewer = "r"\n[agents.r]\ncommand = '''echo '{"verdict": "approve", "findings": ["Neat"]}' '''`;
  const pad = await launchpad(plans, `setup = "true"\ngates = ["true"]\nmax_attempts = 2\n${reviewer}`);
  const conflicts = `case $ME in 01-04|01-05) echo $ME > shared.txt; ${signal("up-$ME")}; ${waitFor("up-01-04")}; ${waitFor("up-01-05")};; esac`;
  const agent = `${conflicts}; ${ASKS_ONCE}`;
  const launched = await pad.launch(agent, "--jobs", "5");
  expect(states(launched)).toEqual([
    "active/checkpoint",
    "active/checkpoint",
    "verifying/failed",
    "complete",
    "complete",
  ]);
  expect(pad.starts().filter((ref) => ref > "01-03")).toHaveLength(3);

  const fine = { exitCode: 0, stderr: "" };
  for (const ref of ["app", ...Object.keys(plans)]) {
    const { status, run, updated_at } = await pad.clone.show(ref);
    const ticket = { status, updated_at, ...(run && { run: { state: run.state, attempts: run.attempts } }) };
    expect(await old(pad, "show", ref), ref).toMatchObject({ ...fine, ticket });
    expect(await old(pad, "ticket", "comment", ref, "Seen"), ref).toMatchObject(fine);
  }
  expect(await old(pad, "status")).toMatchObject(fine);
  expect(await old(pad, "doctor")).toMatchObject({ ...fine, problems: [] });
  expect(await old(pad, "resolve", "01-01", "Tabs")).toMatchObject(fine);
  expect(await old(pad, "resolve", "01-02", "Good")).toMatchObject(fine);
  expect(await old(pad, "abandon", "01-03", "--reason", "Not needed")).toMatchObject(fine);

  const resumed = await old(pad, ...pad.words(agent));
  expect(resumed.launch.id).toBe(launched.launch.id);
  expect(pad.landings().sort()).toEqual(["01-01", "01-02", "01-04", "01-05"]);
  expect((await pad.clone.json("list", "--state", "complete")).total).toBe(4);
});

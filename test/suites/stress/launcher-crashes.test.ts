import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { identify, listProcesses } from "../../../src/launcher/processes/process-table.js";
import { twoClones } from "../../support/clone.js";
import { Launchpad, launchpad, ON_THE_WORK, signal, WRITE, waitFor } from "../../support/launch.js";
import { planFiles } from "../../support/plans.js";
import { scratchFolder } from "../../support/repository.js";
import { until } from "../../support/until.js";

const REAL_GIT = execFileSync("sh", ["-c", "command -v git"], { encoding: "utf8" }).trim();
const READS = "rev-parse|cat-file|ls-tree|rev-list|diff-tree|for-each-ref|merge-base|config|var|check-ref-format";

/** A PATH whose git is this script. */
function scriptedGit(pad: Launchpad, script: string) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "git"), `#!/bin/bash\n${script}`, { mode: 0o755 });
  return { PATH: `${folder}:${pad.clone.env.PATH}` };
}

/** Kills its caller's process group after the command for which the shell `condition` holds. */
function killingGit(pad: Launchpad, condition: string) {
  return scriptedGit(
    pad,
    `for word; do case $word in ${READS}) exec ${REAL_GIT} "$@";; esac; done
    ${REAL_GIT} "$@"; status=$?
    echo $(printf "%s " "$@") >> "$DESK/git-calls"
    if ${condition}; then kill -KILL -- -$PPID; fi
    exit $status`,
  );
}

async function kill(launcher: ReturnType<Launchpad["start"]>) {
  process.kill(-Number(launcher.child.pid), "SIGKILL");
  await launcher.done;
}

async function expectLandedOnce(pad: Launchpad, agent = WRITE, starts = 1) {
  expect(await pad.launch(agent)).toMatchObject({ exitCode: 0, runs: [{ state: "complete", attempts: starts }] });
  expect([pad.starts().length, pad.landings()]).toEqual([starts, ["01-01"]]);
  expect(pad.clone.git("show", "tiller/app:01-01.txt")).toBe("01-01");
  expect((await pad.clone.show("01-01")).claim).toBeNull();
  pad.expectTidy();
}

test("killed after each git command that writes, the launcher resumes with one run and one landing", {
  tags: ["long"],
}, async () => {
  let step = 1;
  for (; ; step++) {
    const pad = await launchpad({ "01-01": {} }, "[store]\nlock = false");
    // Commands run side by side, so the count can pass a number.
    const env = killingGit(pad, `[ $(wc -l < "$DESK/git-calls") -ge ${step} ]`);
    const { exitCode } = await pad.clone.start(pad.words(WRITE), env).done;
    if (exitCode === 0) break;
    const where = `after git ${pad.read("git-calls").trim().split("\n").at(-1)}`;
    expect(exitCode, where).toBe(-1);
    await expectLandedOnce(pad).catch((error) => Promise.reject(new Error(where, { cause: error })));
  }
  expect(step).toBeGreaterThan(15);
});

test.each(["cat-file --batch", "update-ref refs/heads/tickets", "worktree add", "add --all"])(
  "a Ctrl-C during git %s stops the launch cleanly",
  async (words) => {
    const pad = await launchpad({ "01-01": { checks: [waitFor("go")] } });
    const interrupt = `[[ $* == *"${words}"* ]] && mkdir "$DESK/pressed" 2>/dev/null && kill -INT -- -$PPID`;
    const env = scriptedGit(pad, `${interrupt}; exec ${REAL_GIT} "$@"`);

    const { exitCode, stdout } = await pad.clone.start(pad.words(WRITE), env).done;

    expect([exitCode, JSON.parse(stdout)]).toMatchObject([
      3,
      { launch: { state: "stopped" }, runs: [{ attempts: 0 }] },
    ]);
    pad.expectTidy();
  },
);

/** A shared tracker whose launcher died together with its git, while that was making a worktree. */
async function withHalfMadeWorktree(which: string) {
  const [clone] = twoClones(planFiles({ "01-01": {} }));
  await clone.json("init", "plans/app");
  await clone.json("sync");
  const pad = new Launchpad(clone);
  const unmake = `cd .git/worktrees/${which}*; printf '%040d\\n' 0 > HEAD; echo initializing > locked`;
  const cutShort = `[[ $* == *"worktree add"*worktrees/*/${which}* ]] && { ${unmake}; }`;
  await clone.start(pad.words(WRITE), killingGit(pad, cutShort)).done;
  expect(() => clone.git("fetch")).toThrow("bad object worktrees/");
  return pad;
}

test.each([
  ["an item's", ""],
  ["the merge queue's", "merge-"],
])("when %s worktree is left half made, which stops git from fetching, the launch resumes", async (_, which) => {
  await expectLandedOnce(await withHalfMadeWorktree(which));
});

test("sync names the cure for a half-made worktree, and it works", async () => {
  const { clone } = await withHalfMadeWorktree("");
  expect(await clone.failure("sync")).toMatchObject({ exitCode: 5, hint: expect.stringContaining("doctor --fix") });
  await clone.json("doctor", "--fix");
  await clone.json("sync");
});

const hangOnce = `[ -e "$DESK/hung" ] || { echo $$ > "$DESK/pid"; ${signal("hung")}; ${waitFor("never")}; }`;

test.each([
  ["setup", `setup = '''${hangOnce}'''`],
  ["the base's gate", `gates = ['''${hangOnce}''']`],
  ["the checks", `gates = ['''${ON_THE_WORK} || exit 0; ${hangOnce}''']`],
  ["the review", `reviewer = "r"\n[agents.r]\ncommand = '''${hangOnce}; echo '{"verdict": "approve"}' '''`],
])("killed during %s, it resumes with one run, and leaves no process behind", async (_, config) => {
  const pad = await launchpad({ "01-01": {} }, config);
  const launcher = pad.start();
  await pad.reached("hung");
  await kill(launcher);
  await expectLandedOnce(pad);
  expect(identify(Number(pad.read("pid")))).toBeUndefined();
});

test("after a kill, a live agent is adopted, a finished one collected, and a dead one retried", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": {}, "01-03": {} });
  const agent = `${WRITE}; [ $TILLER_ATTEMPT = 2 ] && exit; echo $$ > "$DESK/pid-$ME"; ${signal("up-$ME")}; ${waitFor("go-$ME")}`;
  const launcher = pad.start(agent);
  for (const me of ["01-01", "01-02", "01-03"]) await pad.reached(`up-${me}`);
  await kill(launcher);
  expect(await pad.clone.json("watch")).toMatchObject({
    event: { kind: "interrupted" },
    agent_hint: expect.stringContaining("--agent-cmd"),
  });

  pad.put("go-01-02");
  await until(() => !identify(Number(pad.read("pid-01-02"))));
  const session = listProcesses().find(({ pid }) => pid === Number(pad.read("pid-01-03")))?.session;
  process.kill(-Number(session), "SIGKILL");
  const resumed = pad.launch(agent);
  await until(() => pad.landings().length === 2);
  pad.put("go-01-01");

  expect(await resumed).toMatchObject({ exitCode: 0, runs: [{ attempts: 1 }, { attempts: 1 }, { attempts: 2 }] });
  expect(pad.starts().sort()).toEqual(["01-01", "01-02", "01-03", "01-03"]);
  expect(pad.clone.git("show", "tiller/app:01-03.txt")).toBe("01-03");
  pad.expectTidy();
});

test.each([
  ["resumed", false],
  ["stopped and then resumed", true],
])(
  "killed between landing and recording, with the target moving on, and %s: no second run and no second merge",
  async (_, stops) => {
    const pad = await launchpad({ "01-01": { checks: [`${ON_THE_WORK}; echo ran >> "$DESK/checks"`] } });
    const { clone } = pad;
    await clone.start(pad.words(WRITE), killingGit(pad, '[[ $* == *"tiller: land"* ]]')).done;
    expect([pad.landings(), (await clone.show("01-01")).run.state]).toEqual([["01-01"], "active/executing"]);
    const later = clone.git("commit-tree", "-p", "tiller/app", "-m", "Later", "tiller/app^{tree}");
    clone.git("update-ref", "refs/heads/tiller/app", later);
    if (stops) await clone.json("stop");

    await expectLandedOnce(pad);

    expect([clone.git("rev-parse", "tiller/app"), pad.read("checks")]).toEqual([later, "ran\n"]);
    expect((await clone.show("01-01")).run.verification.checks).toMatchObject([{ status: "passed" }]);
  },
);

test("an agent that always fails starts no more often than the cap, though the launcher is killed at each try", async () => {
  const pad = await launchpad({ "01-01": {} });
  const agent = `${signal("up-$TILLER_ATTEMPT")}; ${waitFor("go-$TILLER_ATTEMPT")}; exit 1`;
  for (const attempt of [1, 2, 3]) {
    const launcher = pad.start(agent);
    await pad.reached(`up-${attempt}`);
    await kill(launcher);
    pad.put(`go-${attempt}`);
  }
  expect(await pad.launch(agent)).toMatchObject({ exitCode: 1, runs: [{ attempts: 3 }] });
  expect(pad.starts()).toHaveLength(3);
});

test("killed between landing and recording, an item does not land again after it is assigned or taken over", async () => {
  const pad = await launchpad({ "01-01": {} });
  await pad.clone.start(pad.words(WRITE), killingGit(pad, '[[ $* == *"tiller: land"* ]]')).done;
  await pad.clone.json("ticket", "edit", "01-01", "--assignee", "someone");
  await pad.clone.json("release", "01-01", "--force");
  await pad.clone.json("claim", "01-01", "--actor", "someone");
  await expectLandedOnce(pad);
});

test.each([
  ["a batch", 2],
  ["a bisection", 3],
])("killed in the middle of %s, it loses and repeats nothing", async (_, run) => {
  const refs = ["01-01", "01-02", "01-03", "01-04", "01-05"];
  const gate = `ls *.txt >/dev/null 2>&1 || exit 0; echo >> "$DESK/runs"; ${signal("gating")}; ${waitFor("go")}
    [ $(wc -l < "$DESK/runs") != ${run} ] || { ${signal("hung")}; ${waitFor("never")}; }; test ! -e 01-05.txt`;
  const pad = await launchpad(Object.fromEntries(refs.map((ref) => [ref, {}])), `gates = ['''${gate}''']`);
  const flags = ["--jobs", "5", "--max-attempts", "1"];
  const launcher = pad.start(`[ $ME = 01-01 ] || ${waitFor("gating")}; ${WRITE}`, ...flags);
  await until(
    async () => (await pad.activities()).filter((activity) => activity === "waiting for its checks").length === 4,
  );
  pad.put("go");
  await pad.reached("hung");
  await kill(launcher);

  expect(await pad.launch(WRITE, ...flags)).toMatchObject({ exitCode: 1 });

  expect(pad.landings().sort()).toEqual(refs.slice(0, 4));
  expect(pad.starts().sort()).toEqual(refs);
  pad.expectTidy();
});

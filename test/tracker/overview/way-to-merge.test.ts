import { execFileSync } from "node:child_process";
import { existsSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { inContext } from "../../../src/cli/hints.js";
import { type Clone, newClone, TILLER } from "../../support/clone.js";
import { launchpad, result, signal, WRITE, waitFor } from "../../support/launch.js";
import { planFiles, planPath, planText } from "../../support/plans.js";
import { scratchFolder } from "../../support/repository.js";
import { runLine } from "../../support/specs.js";

const CONFIG = ".tiller/tiller.toml";
const hintOf = async (clone: Clone, ...argv: string[]): Promise<string> => (await clone.json(...argv)).agent_hint;

/** Runs a hint in a shell, as a person would, and gives the next. After a plain git command they ask `status`. */
async function follow(clone: Clone, hint: string, cwd = clone.dir) {
  if (hint.startsWith("tiller ")) return (await runLine(clone, hint)).agent_hint;
  const script = `tiller() { "${process.execPath}" "${TILLER}" "$@"; }; ${hint}`;
  execFileSync("bash", ["-c", script], { cwd, env: clone.env, stdio: "pipe" });
  return hintOf(clone, "status");
}

/** Leaves only git and these programs on the PATH, so that no agent of this machine is found. */
function withPrograms(clone: Clone, ...names: string[]) {
  const folder = scratchFolder();
  const git = (clone.env.PATH ?? "")
    .split(delimiter)
    .map((each) => join(each, "git"))
    .find(existsSync);
  symlinkSync(git ?? "", join(folder, "git"));
  for (const name of names) writeFileSync(join(folder, name), "", { mode: 0o755 });
  clone.env.PATH = folder;
}

test("hints alone lead from a new epic to a merged branch, and commit nothing else that is staged", async () => {
  const clone = newClone({ Makefile: "test:\n\ttest -f README.md\n" });
  const epic = await clone.create("epic", "Export");
  const trail = [await hintOf(clone, "ticket", "create", "task", "Write it", "--parent", epic)];
  trail.push(await follow(clone, "tiller setup project"));
  // The user names an agent, and gates that need nothing installed.
  clone.write({ [CONFIG]: 'gates = ["true"]\nagent = "own"\n[agents.own]\ncommand = "echo 1 > a.txt"\n', other: "" });
  clone.git("add", "other");
  trail.push(await follow(clone, trail[1] ?? ""));
  expect(clone.git("status", "--porcelain")).toBe("A  other");
  clone.git("rm", "--force", "other");
  while (trail.length < 5) trail.push(await follow(clone, trail.at(-1) ?? ""));
  expect(trail).toEqual([
    "tiller setup project",
    `git add -- ${CONFIG} && git commit -m 'Set up tiller' -- ${CONFIG} && tiller status`,
    `tiller launch ${epic}`,
    `git merge tiller/${epic}`,
    expect.stringMatching(/^tiller ticket/),
  ]);
  expect(clone.git("show", "main:a.txt")).toBe("1");
});

test("approved plans are committed in the history's style, from any folder, and then launched", async () => {
  const clone = newClone({ [CONFIG]: 'agent = "shell"\n' })
    .commit({}, "fix: one")
    .commit({}, "feat(a): two");
  clone.write(planFiles({ "01-01": {}, "01-02": {} }));
  await clone.json("init", "--propose");
  expect(await hintOf(clone, "approve", "01-01")).toBe("tiller approve app:01-02");
  const commit = await hintOf(clone, "-C", "plans", "approve", "01-02");
  expect(await follow(clone, commit)).toBe("tiller launch app");
  expect(clone.git("log", "-1", "--format=%s")).toBe("chore: add the plans");
  expect(clone.git("status", "--porcelain")).toBe("");
  for (const command of ["waves", "show"]) expect(await hintOf(clone, command, "app")).toBe("tiller launch app");
});

test("an agent that nobody named gets only a dry run; agents, and people who began by hand, are not told to launch", async () => {
  const clone = newClone({ [CONFIG]: 'gates = ["true"]\n' });
  const epic = await clone.create("epic", "Export");
  const [first, second] = [
    await clone.create("task", "A", "--parent", epic),
    await clone.create("task", "B", "--parent", epic),
  ];
  withPrograms(clone);
  expect((await clone.json("status")).next).toEqual({
    command: `tiller claim ${first}`,
    why: expect.stringContaining(`tiller launch ${epic} --agent-cmd`),
  });
  withPrograms(clone, "codex");
  expect(await hintOf(clone, "status")).toBe(`tiller launch ${epic} --agent codex --dry-run`);
  expect(await hintOf(clone, "prime")).toBe(`tiller claim ${first}`);
  await clone.json("claim", first, "--actor", "other");
  expect(await hintOf(clone, "status")).toBe(`tiller claim ${second}`);
});

test("a target is named until it is merged, squashed or deleted, and git starts only when something moved", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": {} });
  const { clone } = pad;
  await pad.launch();
  const start = clone.commit({ "mine.txt": "" }).git("rev-parse", "HEAD");
  const named = async () => (await clone.json("status")).unmerged.items.map(({ branch }: { branch: string }) => branch);
  expect(await hintOf(clone, "status")).toBe("git merge tiller/app");
  expect((await clone.tiller("prime")).stdout).toContain('"tiller/app"');
  expect(await hintOf(clone, "prime")).not.toContain("git merge");
  for (const ref of ["app", "app:01", "01-01"]) {
    expect(await clone.json("show", ref)).toMatchObject({
      unmerged: { branch: "tiller/app" },
      agent_hint: "git merge tiller/app",
    });
  }
  const { PATH = "" } = clone.env;
  clone.env.PATH = "";
  expect(await named()).toEqual(["tiller/app"]);
  clone.env.PATH = PATH;

  clone.git("merge", "--no-edit", "tiller/app");
  expect(await named()).toEqual([]);
  clone.git("switch", "--create", "elsewhere", start);
  expect(await named()).toEqual([]);
  clone.git("switch", "--force-create", "main", start);
  expect(await named()).toEqual(["tiller/app"]);

  const tip = clone.git("rev-parse", "tiller/app");
  clone.git("branch", "--delete", "--force", "tiller/app");
  expect(await named()).toEqual([]);
  clone.git("branch", "tiller/app", tip);

  clone.git("merge", "--squash", "tiller/app");
  clone.commit().commit({ "01-01.txt": "Edited since\n" });
  expect(await named()).toEqual([]);
  expect((await clone.json("show", "app")).unmerged).toBeUndefined();
});

test("no hint answers a question, and once it is answered every hint relaunches with the same flags", async () => {
  const pad = await launchpad({ "01-01": {} });
  const { clone } = pad;
  const { resume } = await pad.launch(
    `${WRITE}; ${result({ outcome: "stuck", stuck_reason: "needs_clarification", summary: "Which?" })}`,
    "--jobs",
    "3",
  );
  expect(resume).toContain("--jobs 3");
  for (const argv of [["status"], ["prime"], ["show", "01-01"]]) {
    expect(await hintOf(clone, ...argv)).toBe("tiller resolve app:01-01 --help");
  }
  expect((await clone.json("status")).next.why).toContain("Which?");
  expect(await hintOf(clone, "resolve", "01-01", "This one")).toBe(resume);
  for (const argv of [["status"], ["prime"], ["show", "01-01"], ["show", "app"], ["waves", "app"]]) {
    expect({ argv, hint: await hintOf(clone, ...argv) }).toEqual({ argv, hint: resume });
  }
});

test("after a stop, status resumes the launch and does not hand its work to a person", async () => {
  const pad = await launchpad({ "01-01": {} });
  const launching = pad.start(`${signal("started")}; ${waitFor("never")}`, "--jobs", "3");
  await pad.reached("started");
  await pad.clone.json("stop");
  const { resume } = JSON.parse((await launching.done).stdout);
  expect(await pad.clone.json("status")).toMatchObject({ agent_hint: resume, unmerged: { total: 0 } });
});

test("-C is not put inside an agent's command", () => {
  const hint = "tiller launch app --agent-cmd 'make -C x && run -- y'";
  expect(inContext(hint, { "-C": "here" })).toBe(`${hint} -C here`);
});

test.each(["", "require_approval = true\n"])(
  "waves names an edited plan, and its hint takes the edit in: %j",
  async (config) => {
    const { clone } = await launchpad({ "01-01": {}, "01-02": {} }, config);
    await clone.json("approve", "app");
    clone.write({ [planPath("01-02")]: planText({ depends_on: ["01-01"] }) });
    const stale = await clone.json("waves", "app");
    expect(stale).toMatchObject({ total_waves: 1, warnings: [expect.stringMatching(/^Edited since.*app:01-02/)] });
    await follow(clone, stale.agent_hint);
    expect(await clone.json("waves", "app")).toMatchObject({ total_waves: 2, warnings: [] });
  },
);

import { expect, test, vi } from "vitest";
import { cloneOf } from "../../src/launcher/git/clone.js";
import { Target } from "../../src/launcher/git/target.js";
import { newClone } from "../support/clone.js";
import { garbleGitMessages, wrapGit } from "../support/git-wrapper.js";
import { launchpad, WRITE } from "../support/launch.js";
import { planPath, planText } from "../support/plans.js";

test("whatever would fail for certain is reported before any agent starts, and nothing is written", async () => {
  const pad = await launchpad({ "01-01": { files_modified: ["README.md"] } });
  const { clone } = pad;
  clone.git("branch", "taken");
  for (const ref of ["refs/remotes/origin/main", "refs/tags/v1"]) clone.git("update-ref", ref, "HEAD");
  const refs = clone.git("for-each-ref");
  const codeOf = async (...flags: string[]) => (await pad.launch(WRITE, ...flags)).error?.code;

  expect(await clone.failure("launch", "app")).toMatchObject({ exitCode: 2, code: "no_agent" });
  expect(await clone.failure("launch", "app", "--agent-cmd", "no-such-agent --go")).toMatchObject({
    code: "agent_missing",
  });
  for (const flags of [
    ["--jobs", "0"],
    ["--max-attempts", "0"],
    ["--budget", "lots"],
  ])
    expect(await codeOf(...flags)).toBe("usage");
  expect(await codeOf("--timeout", "soon")).toBe("bad_duration");
  for (const branch of ["tickets", "two words", "HEAD", "origin/main", "v1", "refs/heads/new"])
    expect(await codeOf("--onto", branch)).toBe("bad_branch");
  expect(await codeOf("--onto", "taken/below")).toBe("target_locked");
  clone.write({ ".git/refs/heads/taken.lock": "" });
  expect(await codeOf("--onto", "taken")).toBe("target_locked");
  clone.write({ "README.md": "Half written" });
  expect(await codeOf("--onto", "main")).toBe("target_dirty");

  clone.write({ ".tiller/tiller.toml": '[agents.claude]\nprogram = "./absent"' });
  expect(await clone.failure("launch", "app", "--agent", "claude")).toMatchObject({ code: "agent_missing" });
  clone.write({ [planPath("01-01")]: planText({ checks: ["true"] }) });
  expect(await codeOf()).toBe("approval_needed");
  clone.write({ ".tiller/tiller.toml": 'gate = "npm test"' });
  expect((await pad.launch()).error.message).toContain("gate");

  expect([pad.starts(), clone.git("for-each-ref")]).toEqual([[], refs]);
});

test("a dependency's work that is missing from the target is named, and a squash of it counts as there", async () => {
  const pad = await launchpad({ "01-01": {}, "02-01": { checks: ["test -f 01-01.txt -a -f later"] } });
  const { clone } = pad;
  await clone.json("launch", "app:01", "--agent-cmd", "touch 01-01.txt");

  const { error } = await pad.launch(WRITE, "--onto", "main");
  expect(error).toMatchObject({ code: "missing_work", message: expect.stringContaining("app:01-01") });
  expect(await pad.launch(WRITE, "--onto", "main", "--ignore-missing", "--dry-run")).toMatchObject({
    warnings: [error.message],
  });

  clone.git("merge", "--squash", "tiller/app");
  clone.commit({ later: "" });
  expect(await pad.launch(WRITE, "--onto", "main")).toMatchObject({ exitCode: 0 });
});

test("a target that has been merged starts again from HEAD, with no git identity needed", async () => {
  const pad = await launchpad({ "01-01": { checks: ["test -f later"] } });
  pad.clone.git("branch", "tiller/app");
  pad.clone.commit({ later: "" }).git("config", "--remove-section", "user");
  pad.clone.git("config", "user.useConfigOnly", "true");
  expect(await pad.launch()).toMatchObject({ exitCode: 0 });
});

test("a check that names another tree, and so can never pass, is flagged before an agent is paid", async () => {
  const pad = await launchpad({ "01-01": { checks: ["cd ~/project && npm test"] }, "01-02": { checks: ["npm test"] } });
  expect((await pad.launch(WRITE, "--dry-run")).warnings).toEqual([
    expect.stringMatching(/^A check of app:01-01 will fail .* names ~\/project/),
  ]);
});

test("an agent's script that is not committed is reported before it uses up an attempt", async () => {
  const pad = await launchpad({ "01-01": {} }, '[agents.mine]\ncommand = "./agent --go"');
  const { clone } = pad;
  clone.write({ agent: "touch a" });
  for (const flags of [
    ["--agent-cmd", "./agent"],
    ["--agent", "mine"],
  ])
    expect(await clone.failure("launch", "app", ...flags)).toMatchObject({ exitCode: 2, code: "agent_missing" });

  clone.commit({ agent: "touch a" });
  expect(await clone.json("launch", "app", "--agent", "mine", "--dry-run")).toMatchObject({
    launch: { state: "planned" },
  });
});

test("a target that another launcher makes between any two looks at it is used as it is", async () => {
  const clone = newClone();
  const site = await cloneOf(await clone.session());
  const run = site.git.run.bind(site.git);
  for (const moment of [1, 2, 3, 4, 5]) {
    const target = new Target(site, `tiller/app-${moment}`);
    let calls = 0;
    vi.spyOn(site.git, "run").mockImplementation((...args) => {
      if (++calls === moment) clone.git("branch", target.branch);
      return run(...args);
    });
    await target.prepare(await target.origin("origin", true));
    expect([calls >= moment, await target.tip()]).toEqual([true, clone.git("rev-parse", "HEAD")]);
  }
});

test("a launch goes on if another has just made its target, whatever git's words for that", async () => {
  const pad = await launchpad({ "01-01": {} });
  garbleGitMessages(pad.clone);
  wrapGit(pad.clone, 'case "$*" in *"tiller: launch"*) "$GIT" branch tiller/app;; esac');
  expect(await pad.launch()).toMatchObject({ exitCode: 0, runs: [{ state: "complete" }] });
});

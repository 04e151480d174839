import { existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { launchpad, ON_THE_WORK, result, signal, WRITE, waitFor } from "../support/launch.js";
import { scratchFolder } from "../support/repository.js";

const lines = (text: string) => text.trim().split("\n");

test("agents and checks work outside the checkout, each with a slot of its own, and the prompt says where to answer", async () => {
  const note = (who: string) => `echo "$TILLER_SLOT $PWD" > "$DESK/${who}"`;
  const check = `${ON_THE_WORK}; ${note("check")}; ${signal("checked")}`;
  const pad = await launchpad({ "01-01": { checks: [check] }, "01-02": {} });
  const answerByPrompt = `cd plans; echo '{"outcome": "completed", "summary": "Found it"}' > "$(grep -o '/[^ ]*result.json' "$TILLER_PROMPT_FILE")"`;
  const slow = `${note("agent")}; ${signal("up")}; ${waitFor("checked")}`;

  await pad.launch(`${WRITE}; if [ $ME = 01-02 ]; then ${slow}; else ${waitFor("up")}; fi; ${answerByPrompt}`);

  const [[agentSlot, agentFolder], [checkSlot, checkFolder]] = ["agent", "check"].map((who) =>
    pad.read(who).trim().split(" "),
  ) as [string[], string[]];
  expect(`${agentSlot} ${checkSlot}`).toMatch(/^\d+ \d+$/);
  expect(agentSlot).not.toBe(checkSlot);
  for (const folder of [agentFolder, checkFolder])
    expect(folder).toContain(`${pad.clone.env.HOME}/.local/state/keelson/`);
  expect(pad.clone.git("log", "-1", "--format=%b", "tiller/app")).toContain("Found it");
  pad.expectTidy();
});

test("ignored files are copied in before setup, and never land, even if the agent commits them", async () => {
  const files = { ".gitignore": ".env\n*.pem\n", ".worktreeinclude": ".env\r\nnotes\r\n" };
  const pad = await launchpad(
    { "01-01": { checks: ["test -f keys/a.pem"] } },
    `copy = ["*.pem"]\nsetup = 'test -f .env -a -d "$TILLER_CHECKOUT/.git"'`,
    files,
  );
  pad.clone.write({ ".env": "API_TOKEN=made-up-4f9a1c77\n", "keys/a.pem": "", notes: "" });

  expect(await pad.launch(WRITE, "--dry-run")).toMatchObject({
    copied: [".env", "keys/a.pem"],
    warnings: [expect.stringContaining("does not ignore notes")],
  });
  const leak = `git add -f .env; git commit -qm Oops; : > .gitignore; ${result({ outcome: "completed", summary: "Used made-up-4f9a1c77" })}`;
  expect(await pad.launch(`${WRITE}; ${leak}`)).toMatchObject({ exitCode: 0 });

  const everything = pad.clone.git("log", "--all", "--patch");
  expect(everything).toContain("Used [masked]");
  expect(everything).not.toMatch(/made-up-4f9a1c77|b\/keys\/a\.pem/);
});

test("an install is reused until its inputs change, and nothing that an agent or a check added or edited survives", async () => {
  const setup = `setup = 'basename "$PWD" >> "$DESK/setups"; mkdir deps; cp lock deps/tool'\nsetup_inputs = ["lock"]`;
  const gate = `gates = ['cmp lock deps/tool; test ! -e deps/cache -a ! -e build; touch deps/cache build']`;
  const chain = { "01-01": {}, "02-01": {}, "03-01": {}, "04-01": {}, "05-01": {} };
  const pad = await launchpad(chain, `${setup}\n${gate}`, { lock: "1", ".gitignore": "deps\nbuild\n" });
  const mischief =
    "case $ME in 01-01) touch deps/cache build;; 02-01) echo edited > deps/tool;; 04-01) echo 2 > lock;; esac";

  const answer = await pad.launch(
    `cmp lock deps/tool && test ! -e deps/cache -a ! -e build || exit 1; ${WRITE}; ${mischief}`,
    "--max-attempts",
    "1",
  );

  expect(answer).toMatchObject({ exitCode: 0 });
  const setups = lines(pad.read("setups")).map((name) => name.replace(/-.*/, ""));
  expect(setups).toEqual(["merge", "slot", "slot", "merge", "slot"]);
  pad.expectTidy();
});

test("an install that git ignores only in part is reused, and one that has lost its place is made again", async () => {
  const install = "mkdir -p env/cache; touch env/tool env/cache/a.pyc; test -f lib || touch lib/b.pyc";
  const config = `setup = 'basename "$PWD" >> "$DESK/setups"; ${install}'\nsetup_inputs = ["lock"]\ngates = ["test -e env/cache/a.pyc"]`;
  const pad = await launchpad({ "01-01": {}, "02-01": {} }, config, { "lib/b.py": "", ".gitignore": "*.pyc\n" });

  const answer = await pad.launch(`${WRITE}; if [ $ME = 02-01 ]; then rm -r lib; touch lib; fi`, "--max-attempts", "1");

  expect(answer).toMatchObject({ exitCode: 0 });
  expect(lines(pad.read("setups")).map((name) => name.replace(/-.*/, ""))).toEqual(["merge", "slot", "merge"]);
  expect(pad.clone.git("ls-tree", "-r", "--name-only", "tiller/app")).not.toContain("env/");
});

test("a check sees neither what an earlier landing built, nor an earlier check's edits to tracked files", async () => {
  const checks = ["test ! -e built; touch built; echo changed > README.md", "git diff --quiet; test -e built"];
  const pad = await launchpad({ "01-01": { checks }, "02-01": { checks } }, undefined, { ".gitignore": "built\n" });
  expect(await pad.launch(WRITE, "--max-attempts", "1")).toMatchObject({ exitCode: 0 });
});

test("a path that points at the checkout points at the worktree instead, and an editable install is left out or warned of", async () => {
  const pad = await launchpad({ "01-01": { checks: ['test "$PYTHONPATH" = "$PWD/plans" -a -z "$VIRTUAL_ENV"'] } });
  const { clone } = pad;
  const venv = scratchFolder();
  mkdirSync(join(venv, "lib/python3/site-packages"), { recursive: true });
  writeFileSync(join(venv, "lib/python3/site-packages/app.pth"), `${clone.dir}/src\n`);
  Object.assign(clone.env, { VIRTUAL_ENV: venv, PYTHONPATH: join(clone.dir, "plans") });

  expect((await pad.launch(WRITE, "--dry-run")).warnings).toEqual([
    expect.stringContaining("editable install of your checkout"),
  ]);
  clone.commit({ ".tiller/tiller.toml": 'setup = "true"' });
  expect(await pad.launch(WRITE, "--max-attempts", "1")).toMatchObject({ exitCode: 0 });
});

test("the report names a stash entry that went, a file that is too large, and a commit made in the checkout", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": {} });
  const { clone } = pad;
  clone.write({ "README.md": "Half an idea" }).git("stash", "--quiet");
  const stash = clone.git("rev-parse", "refs/stash");
  const astray = `git -C ${clone.dir} commit -q --allow-empty -m Misplaced`;

  const { launch, runs, behind } = await pad.launch(
    `if [ $ME = 01-01 ]; then git stash drop; truncate -s 51M dump; else ${astray}; fi`,
    "--max-attempts",
    "1",
  );

  expect(pad.read("prompt-01-01-1")).toContain("Do not use `git stash`");
  expect(launch.warnings).toEqual([expect.stringContaining(`git stash store ${stash}`)]);
  expect(runs[0].warnings).toEqual([expect.stringContaining("dump is 51 MB")]);
  expect(runs[1].detail).toContain(`main gained ${clone.git("rev-parse", "--short", "HEAD")} in the user's checkout`);
  expect(behind).toEqual({ branch: "main", commits: 1, conflicts: [] });
});

test("a secret that a gate prints reaches no event, and the whole logs are for their owner alone", async () => {
  const pad = await launchpad({ "01-01": { checks: ['echo "using $DEPLOY_TOKEN"; false'] } });
  pad.clone.env.DEPLOY_TOKEN = "made-up-4f9a1c77";
  await pad.launch(`${WRITE}; echo "$DEPLOY_TOKEN"`, "--max-attempts", "1");

  const events = pad.clone.git("log", "--patch", "tickets");
  expect(events).toContain("using [masked]");
  expect(events).not.toContain("made-up-4f9a1c77");
  const { log, path } = await pad.clone.json("logs", "01-01");
  expect(log).toContain("made-up-4f9a1c77");
  expect(statSync(path).mode & 0o777).toBe(0o600);
});

test("gates runs setup and the gates on HEAD, in a fresh worktree, and a launch does not repeat a pass", async () => {
  const pad = await launchpad({ "01-01": {} });
  const { clone } = pad;
  expect(await clone.failure("gates")).toMatchObject({ exitCode: 2, hint: "tiller setup project" });

  clone
    .commit({
      ".tiller/tiller.toml": `setup = "touch tool"\ngates = ['echo ran >> "$DESK/gates"; test -f tool -a -f mended']`,
    })
    .write({ mended: "" });
  const failed = await clone.tiller("--json", "gates");
  expect(failed.exitCode).toBe(1);
  expect(JSON.parse(failed.stdout)).toMatchObject({
    passed: false,
    uncommitted: true,
    checks: [{ name: "setup", status: "passed" }, { status: "failed" }],
  });

  clone.commit();
  expect(await clone.json("gates")).toMatchObject({ passed: true });
  expect(await pad.launch()).toMatchObject({ exitCode: 0 });
  expect(lines(pad.read("gates"))).toHaveLength(3);
  expect(existsSync(join(clone.dir, "tool"))).toBe(false);
  pad.expectTidy();
});

test("the refs and logs of merged work go after 14 days, and those of work that never landed stay", async () => {
  const pad = await launchpad({ "01-01": { checks: ["test -f second"] }, "02-01": {} });
  const { clone } = pad;
  const kept = () => lines(clone.git("for-each-ref", "--format=%(subject)", "refs/tiller/work")).sort();
  const launchOther = async () =>
    clone.json("launch", await clone.create("task", "Other"), "--agent-cmd", "date +%N > other", "--timeout", "999d");
  clone.commit({ ".tiller/tiller.toml": 'stall_timeout = "999d"' });
  await clone.json("launch", "app:01", "--agent-cmd", "[ -f first ] && touch second; touch first");
  const { path } = await clone.json("logs", "01-01");

  clone.skewMs = 15 * 86_400_000;
  await launchOther();
  expect(kept()).toContain("Work on app:01-01, attempt 2");

  clone.git("merge", "--quiet", "tiller/app");
  await launchOther();
  expect(kept().filter((subject) => subject.includes("app:"))).toEqual(["Work on app:01-01, attempt 1"]);
  expect(existsSync(path)).toBe(false);
});

test("a launch works where the home folder cannot be written", async () => {
  const pad = await launchpad({ "01-01": {} });
  pad.clone.env.XDG_STATE_HOME = "/dev/null/state";
  expect(await pad.launch()).toMatchObject({ exitCode: 0 });
  pad.expectTidy();
});

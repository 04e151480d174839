import { execFileSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Launchpad, launchpad, result, signal, WRITE, waitFor } from "../support/launch.js";
import { planPath } from "../support/plans.js";

function hook({ clone }: Launchpad, name: string, script: string) {
  chmodSync(join(clone.write({ [`.git/hooks/${name}`]: `#!/bin/sh\n${script}\n` }).dir, ".git/hooks", name), 0o755);
}

const NO_SUMMARIES = "summaries = false";
const commit = (name: string) => `echo ${name} > ${name}; git add ${name}; git commit -qm "Add ${name}"`;

test.each([
  ["commits twice", `${commit("b")}; ${commit("c")}`, "b c"],
  ["starts a branch from main", `git switch -qc side main; ${commit("b")}`, "b"],
  ["resets to main", "git reset -q --hard main; echo b > b", "b"],
  ["amends the first wave's commit", "echo more >> a; git commit -qa --amend --no-edit", "a"],
  ["squashes the first wave into its own commit", `git reset -q --soft main; ${commit("b")}`, "b"],
  ["merges another branch", `git merge -q --no-edit other; ${commit("b")}`, "b"],
])("when an agent %s, its own change lands as one commit, and nothing else does", async (_, script, changed) => {
  const pad = await launchpad({ "01-01": {}, "02-01": {} }, NO_SUMMARIES);
  const { clone } = pad;
  clone.git("switch", "--quiet", "--create", "other");
  clone.commit({ unrelated: "" }).git("switch", "--quiet", "main");

  const answer = await pad.launch(`if [ $ME = 01-01 ]; then echo a > a; else ${script}; fi`, "--max-attempts", "1");

  expect(answer).toMatchObject({ exitCode: 0, runs: [{ attempts: 1 }, { attempts: 1 }] });
  expect(clone.git("rev-list", "--count", "main..tiller/app")).toBe("2");
  expect(clone.git("diff", "--name-only", "tiller/app^", "tiller/app").replaceAll("\n", " ")).toBe(changed);
  expect(clone.git("show", "tiller/app:a")).toMatch(/^a/);
});

test("a commit that a person drops from the target during an attempt does not come back", async () => {
  const pad = await launchpad({ "01-01": {} });
  const { clone } = pad;
  clone.commit({ "private.env": "" });
  expect(await pad.launch(`git -C ${clone.dir} reset -q --hard HEAD^; ${WRITE}`, "--onto", "main")).toMatchObject({
    exitCode: 0,
  });
  expect(clone.git("ls-files", "*.env", "*.txt")).toBe("01-01.txt");
});

test("the commit is signed, is named by the agent, and describes the whole change after a retry", async () => {
  const pad = await launchpad({ "01-01": { checks: ["test -f b"] } });
  const { clone } = pad;
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", join(pad.desk, "key")]);
  const settings = { "gpg.format": "ssh", "user.signingkey": join(pad.desk, "key"), "commit.gpgsign": "true" };
  for (const [key, value] of Object.entries(settings)) clone.git("config", key, value);
  const first = `touch a; ${result({ outcome: "completed", summary: "Adds both letters.", commit_message: "Add the letters" })}`;

  await pad.launch(`if [ -f a ]; then ${commit("b")}; else ${first}; fi`);

  expect(clone.git("log", "--format=%B", "main..tiller/app")).toMatch(
    /^Add the letters\n\nAdds both letters.\n\nTiller-Ticket: \w+\nTiller-Attempt: \w+$/,
  );
  expect(clone.git("cat-file", "commit", "tiller/app")).toContain("gpgsig");
  expect(pad.read("prompt-01-01-2")).toMatch(/Adds both letters.*describe the whole change/s);
});

test("pre-commit's refusal goes to the agent, and what it formats is what is checked and lands", async () => {
  const pad = await launchpad({ "01-01": { checks: ["grep -x FINE note"] } });
  hook(
    pad,
    "pre-commit",
    "grep -qs forbidden note && { echo Scanner says no; exit 1; }; grep -qs fine note && echo FINE > note && exit 1; exit 0",
  );

  const answer = await pad.launch(
    `grep -q "Scanner says no" "$TILLER_PROMPT_FILE" && echo fine > note || echo forbidden > note`,
  );

  expect(answer).toMatchObject({ exitCode: 0, runs: [{ attempts: 2 }] });
  expect(pad.clone.git("show", "tiller/app:note")).toBe("FINE");
});

test("the time that a hook takes is reported under checks", async () => {
  const pad = await launchpad({ "01-01": { checks: [] } });
  hook(pad, "pre-commit", "sleep 0.5");
  expect((await pad.launch()).launch.times.checks).toBeGreaterThanOrEqual(500);
});

test("commit-msg is offered the conventional form, and then the agent is asked, at no cost", async () => {
  const conventional = await launchpad({ "01-01": { title: "Add a thing." } });
  hook(conventional, "commit-msg", `head -n 1 "$1" | grep -qE '^feat: [a-z].*[^.]$'`);
  expect(await conventional.launch()).toMatchObject({ exitCode: 0, runs: [{ attempts: 1 }] });
  expect(conventional.clone.git("log", "-1", "--format=%s", "tiller/app")).toBe("feat: add a thing");

  const strict = await launchpad({ "01-01": {} });
  hook(strict, "commit-msg", `grep -q '^APP-1' "$1" || { echo Start with APP-1; exit 1; }`);
  const obey = `grep -q "Start with APP-1" "$TILLER_PROMPT_FILE" && ${result({ outcome: "completed", commit_message: "APP-1 Do it" })}; true`;
  expect(await strict.launch(`${WRITE}; ${obey}`, "--max-attempts", "1")).toMatchObject({ exitCode: 0 });
  expect(strict.clone.git("log", "-1", "--format=%s", "tiller/app")).toBe("APP-1 Do it");
});

test("a summary that alone fails a gate is left out, and the work lands", async () => {
  const pad = await launchpad({ "01-01": {} }, `gates = ['! git grep -q FIXM[E]']`);
  const answer = await pad.launch(`${WRITE}; ${result({ outcome: "completed", summary: "Left no FIXME." })}`);
  expect(answer).toMatchObject({
    exitCode: 0,
    runs: [{ attempts: 1, warnings: [expect.stringContaining("SUMMARY.md")] }],
  });
  expect(pad.clone.git("diff", "--name-only", "main", "tiller/app")).toBe("01-01.txt");
});

test("an edit to a plan outside the launch does not land", async () => {
  const pad = await launchpad({ "01-01": {}, "02-01": { checks: ["test -f hard"] } });
  const { runs } = await pad.clone.json("launch", "app:01-01", "--agent-cmd", `touch a; echo > ${planPath("02-01")}`);
  expect(runs[0].warnings).toEqual([`Its edits to ${planPath("02-01")} were left out.`]);
  expect(pad.clone.git("show", `tiller/app:${planPath("02-01")}`)).toContain("hard");
});

test("items that conflict get the markers and what landed, take turns, and lose no attempt to it", async () => {
  const plans = Object.fromEntries(["01-01", "01-02", "01-03"].map((ref) => [ref, { files_modified: ["index"] }]));
  const pad = await launchpad(plans, 'shared_files = ["index"]', { index: "base\n" });
  const together = `${signal("up-$ME")}; ${waitFor("up-01-01")}; ${waitFor("up-01-02")}; ${waitFor("up-01-03")}`;
  const resolve = `grep -c '^<<<<<<< ' index >> "$DESK/markers"; grep -v '^[<=>]\\{7\\}' index > new; mv new index`;

  const answer = await pad.launch(
    `${together}; if [ $TILLER_ATTEMPT = 1 ]; then echo $ME >> index; else ${resolve}; fi`,
    "--max-attempts",
    "1",
  );

  expect(answer).toMatchObject({ exitCode: 0 });
  expect(pad.clone.git("show", "tiller/app:index").split("\n").sort()).toEqual(["01-01", "01-02", "01-03", "base"]);
  expect(pad.read("markers")).toBe("1\n1\n");
  expect(pad.read(`prompt-${pad.landings()[1]}-2`)).toMatch(
    /What came into those files meanwhile:\n\w+ Do the work.*remove every conflict marker/s,
  );
});

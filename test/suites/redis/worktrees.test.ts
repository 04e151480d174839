import { readFileSync, statSync } from "node:fs";
import { test } from "vitest";
import { attemptFiles, localAttempts } from "../../../src/launcher/attempt-files.js";
import { result, signal, WRITE, waitFor } from "../../support/launch.js";
import { eventually, newFleet } from "./fleet.js";

const CONFIG = ".tiller/tiller.toml";

test.concurrent("a worker's agents get worktrees outside its checkout, slots, and installs that are reused", async (context) => {
  const { expect } = context;
  const setup = 'mkdir deps; echo sound > deps/lib; echo "$WORKER" >> "$DESK/setups"';
  const files = { [CONFIG]: `setup = '${setup}'\nsetup_inputs = ["lock"]`, lock: "1", ".gitignore": "deps\n" };
  const after = { depends_on: ["01-01", "01-02"] };
  const fleet = await newFleet(context, { "01-01": {}, "01-02": {}, "01-03": after }, { files });
  const { pad } = fleet;
  const together = `${signal("$ME")}; ${waitFor("01-01")}; ${waitFor("01-02")}`;
  const note = 'pwd > "$DESK/folder-$ME"; echo $TILLER_SLOT > "$DESK/slot-$ME"';
  const worker = await fleet.worker("one", `${together}; ${note}; cp deps/lib "$ME.txt"`, "--jobs", "2");

  expect((await fleet.launch().answer()).exitCode).toBe(0);

  const folder = pad.read("folder-01-01").trim();
  expect(folder.startsWith(`${worker.clone.env.HOME}/.local/state/keelson/worktrees/`), folder).toBe(true);
  expect(pad.read("prompt-01-01-1")).toContain(`${folder}/.tiller`);
  expect([pad.read("slot-01-01"), pad.read("slot-01-02")].sort()).toEqual(["1\n", "2\n"]);
  expect(pad.read("setups").match(/one/g)).toHaveLength(2);
  expect(fleet.landed("01-03.txt")).toBe("sound");
  worker.child.kill("SIGTERM");
  await worker.done;
  expect(worker.clone.git("worktree", "list").split("\n")).toHaveLength(1);
});

test.concurrent("each machine has its own copied files and secrets, and none of them leaves it", async (context) => {
  const { expect } = context;
  const files = { ".gitignore": ".env\n", ".worktreeinclude": ".env\n" };
  const fleet = await newFleet(context, { "01-01": { checks: ["grep -q lead .env"] } }, { files });
  const { clone, pad, remote } = fleet;
  const [leads, inFile, inEnv] = ["lead-4f7k2m9x1q", "file-8d3j5n6w2z", "env-7h1c9v4b3p"];
  clone.write({ ".env": `API_KEY=${leads}\n` });
  const machine = fleet.newClone("one").write({ ".env": `API_KEY=${inFile}\n` });
  machine.env.DEPLOY_TOKEN = inEnv;
  const agent = [
    `cp .env "$DESK/env"; . ./.env; SAID="Used $API_KEY and $DEPLOY_TOKEN"; echo "$SAID"; ${waitFor("go")}`,
    `${WRITE}; git add --force .env "$ME.txt"; git commit --quiet -m Work`,
    `printf '{"outcome":"completed","summary":"%s","commit_message":"%s"}' "$SAID" "$SAID" > "$TILLER_RESULT_FILE"`,
  ].join("; ");
  await fleet.workerIn(machine, "one", ...fleet.agentFlags(agent));
  const launch = fleet.launch();
  const masked = "Used [masked] and [masked]";

  await eventually(async () => (await fleet.watch()).running?.[0]?.activity?.startsWith("Used"));
  expect((await fleet.watch()).running[0].activity).toBe(masked);
  pad.put("go");

  expect((await launch.answer()).exitCode).toBe(0);
  expect(pad.read("env")).toBe(`API_KEY=${inFile}\n`);
  expect(clone.git("log", "-1", "--format=%s", "tiller/app")).toBe(masked);
  expect(await fleet.attemptEnds("01-01")).toMatchObject([{ summary: masked }]);
  for (const repository of [clone, remote]) {
    const everyObject = repository.git("cat-file", "--batch-all-objects", "--batch");
    expect(everyObject).not.toMatch(new RegExp(`${leads}|${inFile}|${inEnv}`));
  }
  const { log } = await clone.json("logs", "01-01");
  expect(log).toContain(masked);
  const whole = /is on the worker, in (.*)]/.exec(log)?.[1] ?? "";
  expect(readFileSync(whole, "utf8")).toBe(`Used ${inFile} and ${inEnv}\n`);
  const { localDir } = (await clone.session()).repository;
  const logs = [whole, ...localAttempts(localDir).map((key) => attemptFiles(localDir, key).log)];
  expect(logs.map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o600]);
});

test.concurrent("only its own change lands from an agent that branches or amends, under its own message", async (context) => {
  const { expect } = context;
  const plans = { "01-01": {}, "01-02": { depends_on: ["01-01"] }, "01-03": { depends_on: ["01-02"] } };
  const fleet = await newFleet(context, plans, { files: { [CONFIG]: "summaries = false" } });
  const agent = `case $ME in
    01-01) ${WRITE}; ${result({ outcome: "completed", commit_message: "Add the first" })};;
    01-02) git switch --quiet -c mine origin/main; ${WRITE}; git add .; git commit --quiet -m "Add the second";;
    01-03) ${WRITE}; git add .; git commit --quiet --amend -m "Add the third";;
  esac`;
  await fleet.worker("one", agent);

  expect((await fleet.launch().answer()).exitCode).toBe(0);

  expect(fleet.clone.git("log", "--reverse", "--format=%s", "--name-status", "main..tiller/app").split(/\n+/)).toEqual([
    "Add the first",
    "A\t01-01.txt",
    "Add the second",
    "A\t01-02.txt",
    "Add the third",
    "A\t01-03.txt",
  ]);
});

test.concurrent("a conflict comes back to a worker with its markers, and costs no attempt", async (context) => {
  const { expect } = context;
  const config = 'shared_files = ["list.txt"]\nmax_attempts = 1';
  const keys = { files_modified: ["list.txt"] };
  const files = { [CONFIG]: config, "list.txt": "start\n" };
  const fleet = await newFleet(context, { "01-01": keys, "01-02": keys }, { files });
  const first = `${signal("$ME")}; ${waitFor("01-01")}; ${waitFor("01-02")}; echo $ME >> list.txt`;
  const again = `cp list.txt "$DESK/given"; grep -v '^[<=>]' "$DESK/given" > list.txt`;
  const agent = `if [ $TILLER_ATTEMPT = 1 ]; then ${first}; else ${again}; fi`;
  await Promise.all(["one", "two"].map((name) => fleet.worker(name, agent)));

  expect((await fleet.launch().answer()).exitCode).toBe(0);

  expect(fleet.pad.read("given")).toMatch(/^start\n<{7} .*\n01-0\d\n={7}\n01-0\d\n>{7} /);
  expect(fleet.pad.read(`prompt-${fleet.pad.starts()[2]}-2`)).toContain("remove every conflict marker");
  expect(fleet.landed("list.txt").split("\n").sort()).toEqual(["01-01", "01-02", "start"]);
});

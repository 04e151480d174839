import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { heardAt, scriptedTable } from "../../support/agents/scripted-acp.js";
import { syncAll, TILLER, twoClones } from "../../support/clone.js";
import { Launchpad, launchpad, result, signal, WRITE, waitFor } from "../../support/launch.js";
import { planFiles } from "../../support/plans.js";
import { scratchFolder } from "../../support/repository.js";
import { until } from "../../support/until.js";

const LANDED = { exitCode: 0, runs: [{ state: "complete", attempts: 1 }] };
/** It does half, and waits. Started again on that half, it finishes. */
const IN_HALVES = `if [ -e half ]; then ${WRITE}; else touch half; ${signal("began")}; ${waitFor("never")}; fi`;

test("an agent on the protocol outlives its launcher, and is told while there is none", async () => {
  const turns = [
    [{ say: "Red" }, { wait: "never" }],
    [{ wait: "go" }, { write: "made.txt", cost: 0.5 }],
  ];
  const pad = await launchpad({ "01-01": {} }, scriptedTable("a", { turns }));
  const first = pad.clone.start(["launch", "app", "--agent", "a"]);
  await pad.reached("waiting");
  first.child.kill("SIGKILL");
  await first.done;

  expect(await pad.clone.json("tell", "01-01", "Make it blue")).toMatchObject({ delivery: "no_launcher" });
  await until(() => heardAt(pad.desk).length === 3);
  pad.put("go");
  const resumed = await pad.clone.json("launch", "app", "--agent", "a");
  expect(resumed).toMatchObject({ runs: LANDED.runs, launch: { cost_usd: 0.5 } });
  expect(heardAt(pad.desk).map(({ kind }) => kind)).toEqual(["prompt", "cancel", "prompt"]);
  pad.expectTidy();
});

test("a command whose launcher is dead goes on from its work with the message once the launch resumes", async () => {
  const pad = await launchpad({ "01-01": {} });
  const first = pad.start(IN_HALVES, "--max-attempts", "1");
  await pad.reached("began");
  first.child.kill("SIGKILL");
  await first.done;
  await pad.clone.json("tell", "01-01", "Make it blue");

  expect(await pad.launch(IN_HALVES, "--max-attempts", "1")).toMatchObject(LANDED);
  expect(pad.starts()).toHaveLength(2);
  expect(pad.read("prompt-01-01-2")).toContain("Make it blue");
  pad.expectTidy();
});

test("a message that comes as the agent gives up starts it again, and a later attempt knows of it", async () => {
  const pad = await launchpad({ "01-01": { checks: ["test -e done"] } });
  const tell = `TILLER_ACTOR=ada ${process.execPath} ${TILLER} -C ${pad.clone.dir} tell 01-01`;
  const own = `${tell.replace("TILLER_ACTOR=ada ", "")} Again --json > "$DESK/own"`;
  const agent = `case $(wc -l < "$DESK/starts" | tr -d ' ') in
    1) ${own}; ${result({ outcome: "stuck", summary: "Which colour?" })}; trap '' TERM; ${tell} "Make it blue";;
    2) ${WRITE};;
    3) touch done;; esac`;

  expect(await pad.launch(agent)).toMatchObject({ exitCode: 0, runs: [{ state: "complete", attempts: 2 }] });
  expect(pad.read("own")).toContain("own_attempt");
  for (const attempt of [1, 2]) expect(pad.read(`prompt-01-01-${attempt}`).split("Make it blue")).toHaveLength(2);
});

test("a message from another clone reaches a running agent", async () => {
  const [here, other] = twoClones(planFiles({ "01-01": {} }));
  await here.json("init", "plans/app");
  await syncAll(here, other);
  const pad = new Launchpad(here);
  const launch = pad.launch(IN_HALVES);
  await pad.reached("began");
  expect(await other.json("tell", "01-01", "Make it blue")).toMatchObject({ delivery: "other_clone" });
  pad.clone.skewMs = 31_000;

  expect(await launch).toMatchObject(LANDED);
  expect(pad.read("prompt-01-01-1")).toContain("Make it blue");
});

test("a plan's script is not stopped for a message", async () => {
  const run = `echo once >> "$DESK/starts"; ${signal("began")}; ${waitFor("go")}; touch made`;
  const pad = await launchpad({ "01-01": { run } });
  const launch = pad.clone.json("launch", "app", "--agent", "shell");
  await pad.reached("began");
  expect(await pad.clone.json("tell", "01-01", "Make it blue")).toMatchObject({ delivery: "script" });
  pad.put("go");

  expect((await launch).runs).toMatchObject(LANDED.runs);
  expect(pad.starts()).toEqual(["once"]);
});

test("a CLI goes on with its conversation, or without it if that was never saved, and its cost counts once", async () => {
  const say = (line: object) => `echo '${JSON.stringify(line)}'`;
  const init = say({ type: "system", subtype: "init", session_id: "s1" });
  const program = join(scratchFolder(), "claude");
  const script = `#!/bin/bash
    echo "$*" | grep -o -e --resume=s1 >> "$DESK/starts" || echo new >> "$DESK/starts"; cat > "$DESK/prompt"
    case $(wc -l < "$DESK/starts" | tr -d ' ') in
    1) ${init}; ${signal("began")}; ${waitFor("never")};;
    2) ${say({ type: "result", is_error: true, result: "No conversation found" })};;
    3) ${init}; ${say({ type: "result", total_cost_usd: 1 })}; ${signal("finished")}; ${waitFor("go")};;
    4) ${init}; touch made; ${say({ type: "result", total_cost_usd: 1.5 })};; esac`;
  writeFileSync(program, script, { mode: 0o755 });
  const pad = await launchpad({ "01-01": {} }, `[agents.claude]\nprogram = "${program}"`);
  const launch = pad.clone.json("launch", "app", "--agent", "claude");
  await pad.reached("began");
  await pad.clone.json("tell", "01-01", "Make it blue");
  await pad.reached("finished");
  expect(pad.read("prompt")).toMatch(/Messages for you[^#]*Make it blue/);
  await pad.clone.json("tell", "01-01", "And round");
  pad.put("go");

  expect(await launch).toMatchObject({ runs: LANDED.runs, launch: { cost_usd: 1.5 } });
  expect(pad.starts()).toEqual(["new", "--resume=s1", "new", "--resume=s1"]);
});

import { expect, test } from "vitest";
import { runProgram } from "../../src/cli/run.js";
import { tiller } from "../../src/cli/tiller/program.js";
import { jsonLines } from "../interchange/reading.js";
import { newClone } from "../support/clone.js";
import { launchpad, WRITE, waitFor } from "../support/launch.js";

test("a terminal shows the waves and what each agent is doing, and then a report that says what to do", async () => {
  const pad = await launchpad({ "01-01": { checks: [] }, "02-01": { checks: ["echo Expected 3; false"] } });
  const { dir: cwd, env, now, random } = pad.clone;
  const screen = { live: "", report: "" };
  const agent = `printf 'Reading\\033]0;title\\007 the code\\n'; ${waitFor("seen")}; ${WRITE}`;

  const exitCode = await runProgram(tiller, pad.words(agent, "--max-attempts", "1").slice(1), {
    ...{ cwd, now, random, env: { ...env, NO_COLOR: "1" }, self: [] },
    write: (text) => (screen.report += text),
    writeError(text) {
      screen.live += text;
      if (text.includes("the code")) pad.put("seen");
    },
    readInput: async () => Buffer.alloc(0),
    isTerminal: () => true,
    columns: () => 120,
  });

  expect(exitCode).toBe(1);
  expect(screen.live).toMatch(/lands unverified.*0 of 2 done.*Wave 1 of 2 {2}●.*app:01-01 .* Reading.* the code/s);
  expect(screen.live).not.toContain("\x1b]");
  for (const words of [
    "landed, unverified",
    "Expected 3",
    "kept at refs/tiller/work/",
    "unmetered",
    "git merge tiller/app",
    "Next: tiller retry app:02-01",
  ]) {
    expect(screen.report).toContain(words);
  }
});

test("the report calls imported tickets by their old ids, and says why one cannot start", async () => {
  const first = { id: "bd-1", title: "First", status: "open" };
  const second = { ...first, id: "bd-2", dependencies: [{ type: "blocks", depends_on_id: "bd-1" }] };
  const clone = newClone({ issues: jsonLines(first, second) });
  await clone.json("import", "beads", "issues");
  const launch = ["launch", "bd-2", "--agent-cmd", "true"];

  expect((await clone.tiller("--pretty", ...launch)).stdout).toMatch(/^wave 1 +bd-2 .*\n\nbd-2 waits for/);
  expect((await clone.tiller(...launch)).stdout).toMatch(/problems.*\n.*,"?waits for/);
});

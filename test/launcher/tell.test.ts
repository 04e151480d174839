import { expect, test } from "vitest";
import { heardAt, scriptedTable } from "../support/agents/scripted-acp.js";
import { HELD_CHECK, launchpad, signal, WRITE, waitFor } from "../support/launch.js";

const count = (text: string, part: string) => text.split(part).length - 1;

test("a running command is stopped, and goes on from its work with the message, in the same attempt", async () => {
  const reviewer = `cat > "$DESK/review"; echo '{"verdict": "approve"}'`;
  const pad = await launchpad({ "01-01": {} }, `reviewer = "r"\n[agents.r]\ncommand = ${JSON.stringify(reviewer)}`);
  expect(await pad.clone.json("tell", "01-01", "Keep it short")).toMatchObject({ delivery: "next_attempt" });
  const launch = pad.launch(
    `if [ -e half ]; then ${WRITE}; else touch half; cp "$TILLER_PROMPT_FILE" "$DESK/first"; ${signal("began")}; ${waitFor("never")}; fi`,
  );
  await pad.reached("began");
  expect(await pad.clone.json("tell", "01-01", "Make it blue")).toMatchObject({ delivery: "running" });

  expect(await launch).toMatchObject({ exitCode: 0, runs: [{ state: "complete", attempts: 1 }] });
  expect(pad.starts()).toHaveLength(2);
  expect(count(pad.read("first"), "Keep it short")).toBe(1);
  expect(count(pad.read("prompt-01-01-1"), "Make it blue")).toBe(1);
  expect(pad.read("prompt-01-01-1")).toMatch(/have had already[^#]*Keep it short/);
  expect(count(pad.read("review"), "Make it blue")).toBe(1);
  expect(pad.clone.git("ls-tree", "--name-only", "tiller/app")).toContain("half");
  expect(await pad.clone.failure("tell", "01-01", "More")).toMatchObject({ code: "nobody_to_tell" });
  pad.expectTidy();
});

test("work does not land over a message that came during its checks", async () => {
  const pad = await launchpad({ "01-01": { checks: [HELD_CHECK] } });
  expect(await pad.clone.failure("tell", "01-01", " ")).toMatchObject({ exitCode: 2, code: "empty_message" });
  expect(await pad.clone.failure("tell", "app", "Hurry")).toMatchObject({ code: "not_an_item" });
  const launch = pad.launch(WRITE, "--max-attempts", "1");
  await pad.reached("checking");
  expect(await pad.clone.json("tell", "01-01", "Make it blue")).toMatchObject({ delivery: "checking" });
  pad.put("go");

  expect(await launch).toMatchObject({ exitCode: 0, runs: [{ state: "complete", attempts: 1 }] });
  expect(count(pad.read("prompt-01-01-2"), "Make it blue")).toBe(1);
  expect(pad.clone.git("show", "tiller/app:01-01.txt")).toBe("01-01\n01-01");
});

test("an agent on the protocol is told why it was refused, and lands its work past a reviewer on it", async () => {
  const edit = { kind: "edit", locations: [{ path: "made.txt" }] };
  const author = scriptedTable("author", {
    turns: [
      [{ ask: edit, write: "made.txt" }, { ask: { kind: "execute", title: "git push" } }],
      [{ ask: { kind: "execute", title: "cat made.txt" } }, { cost: 0.5, say: "Made it" }],
    ],
  });
  const critic = scriptedTable("critic", { turns: [[{ ask: edit }], [{ say: '{"verdict": "approve"}' }]] });
  const pad = await launchpad({ "01-01": { checks: ["cat made.txt"] } }, `reviewer = "critic"\n${author}${critic}`);
  const answer = await pad.clone.json("launch", "app", "--agent", "author");

  expect(answer).toMatchObject({ launch: { cost_usd: 0.5, input_tokens: 400 }, runs: [{ state: "complete" }] });
  expect(JSON.stringify(answer)).toContain("not permitted to use: Running git push");
  const said = (wanted: string) => heardAt(pad.desk).flatMap(({ kind, text }) => (kind === wanted ? text : []));
  expect(said("answer")).toEqual(["yes", "no", "yes", "no"]);
  expect(said("prompt")[1]).toContain("Running git push: it is not a check");
  pad.expectTidy();
});

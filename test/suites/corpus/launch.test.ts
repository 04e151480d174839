import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { readPlan } from "../../../src/documents/plan/read-plan.js";
import { twoClones } from "../../support/clone.js";
import { corpusPath } from "../../support/corpus.js";
import { Launchpad } from "../../support/launch.js";

const PROJECT = "godot-mcp";

/** Writes each file that the prompt lists, and each artifact that the plan requires. */
const AGENT = `
import { appendFileSync, mkdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
const ref = process.env.TILLER_REF;
const listed = /## The files that it may change\\n\\n<.*>\\n([^<]*)/.exec(readFileSync(process.env.TILLER_PROMPT_FILE, "utf8"))?.[1] ?? "";
const declared = listed.split("\\n").filter(Boolean).map((line) => ({ path: line.slice(2) }));
const artifacts = JSON.parse(readFileSync("artifacts.json", "utf8"))[ref.split(":")[1]];
for (const { path, minLines = 1 } of [...declared, ...artifacts, { path: "done/" + ref }]) {
  const file = path.replace(/\\/$/, "/file").replaceAll("*", "any");
  mkdirSync(dirname(file), { recursive: true });
  appendFileSync(file, (ref + "\\n").repeat(minLines));
}`;

/** The plan with every command of its own taken out, and one of ours in their place. */
function defused(text: string, command: string) {
  const bare = text.replace(/<automated>.*?<\/automated>/gs, "").replace(/<verification>.*?<\/verification>/gs, "");
  return `${bare}\n<verification>\n<automated>${command}</automated>\n</verification>\n`;
}

test("a real project launches to the end, and a second clone shows every run complete", async () => {
  const source = corpusPath("gsd", PROJECT);
  const files: Record<string, string> = { "agent.mjs": AGENT };
  const artifacts: Record<string, unknown> = {};
  for (const path of readdirSync(source, { recursive: true, encoding: "utf8" }).filter((name) =>
    name.endsWith("-PLAN.md"),
  )) {
    const original = readPlan(readFileSync(join(source, path)), basename(path));
    const command = `test -s done/real:${original.ref}`;
    files[path] = defused(original.text, command);
    const { checks } = readPlan(Buffer.from(files[path]), basename(path));
    // The plans' own commands belong to other people's machines, and must never run.
    expect(checks.flatMap((check) => (check.type === "command" ? check.command : []))).toEqual([command]);
    artifacts[original.ref] = checks.filter(({ type }) => type === "artifact");
  }
  const count = Object.keys(artifacts).length;
  const [clone, second] = twoClones({ ...files, "artifacts.json": JSON.stringify(artifacts) });
  await clone.json("init", ".planning", "--initiative", "real");
  const pad = new Launchpad(clone, "real");
  const agent = `"${process.execPath}" agent.mjs`;

  let answer = await pad.launch(agent);
  while (answer.exitCode === 3) {
    const asking = answer.runs.filter(({ outcome }) => outcome === "needs_approval");
    expect(asking).not.toEqual([]);
    for (const { id } of asking) await clone.json("resolve", id, "Approved");
    answer = await pad.launch(agent);
  }

  expect(answer.exitCode, JSON.stringify(answer.runs.filter(({ detail }) => detail))).toBe(0);
  expect([pad.starts().length, new Set(pad.landings()).size]).toEqual([count, count]);
  pad.expectTidy();
  await clone.json("sync");
  await second.json("sync");
  expect((await second.json("list", "--state", "complete")).total).toBe(count);
});

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { logTailOf } from "../../src/board/log-tail.js";
import { showTimeline } from "../../src/tracker/overview/timeline.js";
import { newClone } from "../support/clone.js";
import { planFiles } from "../support/plans.js";
import { scratchFolder } from "../support/repository.js";

test("an agent's JSON log is told as steps, and its cost reaches the timeline", async () => {
  const edit = { type: "tool_use", name: "Edit", input: { file_path: "src/keel.ts" } };
  const modelUsage = { model: { inputTokens: 900, outputTokens: 100 } };
  const lines = [
    { type: "assistant", message: { content: [edit] } },
    { type: "result", subtype: "success", is_error: false, result: "Done", total_cost_usd: 0.25, modelUsage },
  ].map((line) => JSON.stringify(line));
  const program = join(scratchFolder(), "stand-in");
  writeFileSync(program, `#!/bin/sh\necho work > keel.txt\ncat <<'END'\n${lines.join("\n")}\nEND\n`, { mode: 0o755 });
  const config = `[agents.stand-in]\ncli = "claude"\nprogram = "${program}"\n`;
  const clone = newClone({ ...planFiles({ "01-01": {} }), ".tiller/tiller.toml": config });
  await clone.json("init", "plans/app");
  const session = await clone.session();
  expect(await logTailOf(session, "01-01")).toBeNull();

  await clone.json("launch", "app", "--agent", "stand-in");

  const tail = await logTailOf(session, "01-01");
  expect(tail).toMatchObject({ text: `${lines.join("\n")}\n`, running: false });
  expect(tail?.steps[0]).toBe("Editing keel.ts");
  expect(await showTimeline(session, "app")).toMatchObject({
    cost_usd: 0.25,
    tokens: 1000,
    rows: [{ cost_usd: 0.25 }],
  });
});

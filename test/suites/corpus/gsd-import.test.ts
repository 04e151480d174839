import { cpSync, existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { newClone } from "../../support/clone.js";
import { corpusPath } from "../../support/corpus.js";

test.each([
  ["godot-mcp", 22, 22],
  ["climate-manager", 67, 67],
  ["flowforge", 231, 200],
])("%s imports with %i plans, of which the %i with a summary are complete", async (name, plans, complete) => {
  const clone = newClone();
  const planning = join(clone.dir, ".planning");
  cpSync(corpusPath("gsd", name, ".planning"), planning, { recursive: true });
  const summarised = readdirSync(planning, { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith("-PLAN.md") && existsSync(join(planning, path.replace("-PLAN.md", "-SUMMARY.md"))))
    .map((path) => `app:${basename(path, "-PLAN.md")}`);
  expect(summarised).toHaveLength(complete);

  const command = ["import", "gsd", ".planning", "--initiative", "app"];
  expect(await clone.json(...command)).toMatchObject({ imported: plans, skipped: 0 });

  const { tickets } = await clone.json("list", "--state", "complete", "--all-rows");
  expect(tickets.map((ticket: { ref: string }) => ticket.ref).sort()).toEqual(summarised.sort());
  expect(await clone.json(...command)).toMatchObject({ imported: 0, updated: 0, unchanged: plans });
  expect(clone.git("rev-list", "--count", "tickets")).toBe("1");
});

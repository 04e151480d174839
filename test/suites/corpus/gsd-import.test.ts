import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { readPlan } from "../../../src/documents/plan/read-plan.js";
import { newClone } from "../../support/clone.js";
import { corpusPath } from "../../support/corpus.js";
import { Launchpad } from "../../support/launch.js";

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

test("a real plan without a summary can be launched once it is imported", async () => {
  const clone = newClone();
  cpSync(corpusPath("gsd", "flowforge", ".planning"), join(clone.dir, ".planning"), { recursive: true });
  const path = ".planning/phases/02-core-git-staging-commits/02-01-PLAN.md";
  // The corpus's own commands must never run, so the copy gets a harmless check in their place.
  const check = "test -s src-tauri/src/git/diff.rs";
  const text = readFileSync(join(clone.dir, path), "utf8")
    .replace(/<verify>.*?<\/verify>/gs, "")
    .replace(/<verification>.*<\/verification>/s, `<verification>\n- [ ] \`${check}\`\n</verification>`);
  const commands = readPlan(Buffer.from(text), path).checks.filter(({ type }) => type === "command");
  expect(commands).toMatchObject([{ command: check }]);
  await clone.commit({ [path]: text }).json("import", "gsd", ".planning", "--initiative", "app");

  const pad = new Launchpad(clone, "app:02-01");
  const answer = await pad.launch("mkdir -p src-tauri/src/git; cd src-tauri/src/git; echo // | tee diff.rs staging.rs");

  expect(answer).toMatchObject({ exitCode: 0, runs: [{ ref: "app:02-01", state: "complete" }] });
  expect(pad.starts()).toEqual(["02-01"]);
  expect(clone.git("show", `${answer.launch.branch}:${path.replace("PLAN", "SUMMARY")}`)).toContain(check);
});

import { expect, test } from "vitest";
import { jsonLines } from "../../interchange/reading.js";
import { newClone } from "../../support/clone.js";
import { Launchpad, result } from "../../support/launch.js";

test("an imported epic of plain tickets launches as it is, in order, and leaves closed ones alone", async () => {
  const child = (id: string, status: string, ...blockers: string[]) => ({
    id,
    title: `Do ${id}`,
    status,
    acceptance_criteria: `The ${id} part works`,
    dependencies: [
      { type: "parent-child", depends_on_id: "bd-1" },
      ...blockers.map((depends_on_id) => ({ type: "blocks", depends_on_id })),
    ],
  });
  const epic = { id: "bd-1", title: "Epic", issue_type: "epic" };
  const issues = jsonLines(epic, child("bd-2", "open", "bd-3"), child("bd-3", "open", "bd-4"), child("bd-4", "closed"));
  const pad = new Launchpad(newClone({ issues }), "bd-1");
  await pad.clone.json("import", "beads", "issues");

  expect(await pad.launch()).toMatchObject({ exitCode: 0 });

  expect(pad.starts()).toEqual(["bd-3", "bd-2"]);
  expect(pad.read("prompt-bd-2-1")).toContain("The bd-2 part works");
  expect(await pad.clone.json("import", "beads", "issues")).toMatchObject({ unchanged: 4 });
  expect(await pad.clone.show("bd-1")).toMatchObject({ status: "closed" });
  pad.expectTidy();
});

test("an imported task list launches by its top item", async () => {
  const clone = newClone({ "TODO.md": "- [ ] Site\n  1. [ ] Design\n  2. [ ] Build\n" });
  await clone.json("import", "markdown", "TODO.md");
  const [epic] = (await clone.json("ticket", "list", "--type", "epic")).tickets;
  const pad = new Launchpad(clone, epic.id);
  expect(await pad.launch()).toMatchObject({ exitCode: 0, runs: [{ state: "complete" }, { state: "complete" }] });
});

test("a ticket that someone had in progress at the source is not taken from them", async () => {
  const pad = new Launchpad(newClone({ sheet: "id,title,status,parent\nT-1,Epic,,\nT-2,Theirs,Doing,T-1" }), "T-1");
  await pad.clone.json("import", "csv", "sheet");
  expect(await pad.launch()).toMatchObject({ exitCode: 3 });
  expect(pad.starts()).toEqual([]);
});

test("a listed task that names no file lands as its tick alone, with a warning, and one that names a file must change one", async () => {
  const path = "specs/001-login/tasks.md";
  const clone = newClone({
    [path]: "# Tasks: Login\n\n## Phase 1: Setup\n\n- [ ] T001 Run the linter\n- [ ] T002 Write src/login.ts\n",
  });
  const { feature } = await clone.json("import", "spec-kit", path);
  const pad = new Launchpad(clone, feature);

  const { launch, runs } = await pad.launch(
    result({ outcome: "completed", summary: "It is clean." }),
    "--max-attempts",
    "1",
  );

  expect(runs).toMatchObject([
    { outcome: "landed", warnings: [expect.stringContaining("changed no file")] },
    { outcome: "no_change" },
  ]);
  expect(clone.git("show", `${launch.branch}:${path}`)).toMatch(/\[[xX]\] T001.*\[ \] T002/s);
});

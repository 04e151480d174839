import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { dsoFolder } from "../../interchange/dso-branch.js";
import { Clone, newClone } from "../../support/clone.js";

const FILES = {
  ...dsoFolder("dso-a1", ["CREATE", { ticket_type: "epic", title: "Epic" }]),
  ...dsoFolder("dso-b2", ["CREATE", { ticket_type: "bug", title: "Bug", parent_id: "dso-a1" }], ["SYNC", {}]),
  ".gitignore": ".env-id\n",
};

function dsoProject(files: Record<string, string> = {}) {
  const clone = newClone(files);
  clone.git("switch", "--quiet", "--orphan", "tickets");
  clone.commit(FILES).git("switch", "--quiet", "main");
  return clone;
}

const configOf = (clone: Clone) => readFileSync(join(clone.dir, ".tiller/tiller.toml"), "utf8");

test("one command moves a DSO user across, and leaves DSO's branch as it was", async () => {
  const clone = dsoProject();
  const before = clone.git("rev-parse", "tickets");
  expect(await clone.json("import", "dso", "tickets", "--dry-run")).toMatchObject({ imported: 2 });
  expect(existsSync(join(clone.dir, ".tiller"))).toBe(false);

  const { imported, warnings } = await clone.json("import", "dso", "tickets");
  expect([imported, warnings[0]]).toEqual([2, expect.stringContaining("Commit that file")]);
  expect(configOf(clone)).toBe('[store]\nbranch = "keelson"\n');
  expect(await clone.show("dso-b2")).toMatchObject({ type: "bug", parent: (await clone.show("dso-a1")).id });
  expect(await clone.json("import", "dso", "tickets")).toMatchObject({ imported: 0, unchanged: 2 });
  expect(clone.git("rev-parse", "tickets")).toBe(before);
});

test("a fresh clone imports the remote's branch, keeps its config, and never pushes over DSO", async () => {
  const origin = dsoProject({ ".tiller/tiller.toml": "# Ours\n[store] # the branch\nlock = true\n" });
  const before = origin.git("rev-parse", "tickets");
  const clone = new Clone(origin.clone("agent-1"));
  await clone.json("import", "dso", "tickets");
  await clone.json("sync");
  expect(configOf(clone)).toBe('# Ours\n[store] # the branch\nbranch = "keelson"\nlock = true\n');
  expect(origin.git("rev-parse", "tickets", "keelson")).toBe(`${before}\n${clone.git("rev-parse", "keelson")}`);
});

test("a checkout gives the same events as its branch", async () => {
  const project = dsoProject();
  project.git("worktree", "add", "--quiet", ".tickets-tracker", "tickets");
  await project.json("import", "dso", "tickets");
  const other = newClone();
  await other.json("import", "dso", join(project.dir, ".tickets-tracker"));
  expect(other.git("rev-parse", "tickets^{tree}")).toBe(project.git("rev-parse", "keelson^{tree}"));
});

test("a ref or a folder that is not DSO's is refused", async () => {
  const clone = newClone();
  expect((await clone.failure("import", "dso", "main")).message).toContain("main holds no DSO tickets");
  expect((await clone.failure("import", "dso", "nope")).message).toContain("neither a git ref nor a folder");
});

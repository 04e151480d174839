import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { launchpad, signal, waitFor } from "../../support/launch.js";

const hasWork = (pad: Awaited<ReturnType<typeof launchpad>>) =>
  pad.clone.git("ls-tree", "--name-only", "tiller/app").includes("01-01.txt");

test("an undo that is killed during its gates changes nothing, and the same command then does it", async () => {
  const gate = `[ ! -e "$DESK/slow" ] || { ${signal("gating")}; ${waitFor("go")}; }`;
  const pad = await launchpad({ "01-01": {}, "01-02": { depends_on: ["01-01"] } }, `gates = ['${gate}']`);
  await pad.launch();
  // The tree without the two has passed the old gate already.
  pad.clone.write({ ".tiller/tiller.toml": `gates = ['${gate}; true']` });
  pad.put("slow");
  const { child, done } = pad.clone.start(["undo", "01-01", "--with-dependants"]);
  await pad.reached("gating");
  child.kill("SIGKILL");
  pad.put("go");
  await done;

  expect({ hasWork: hasWork(pad), run: (await pad.clone.show("01-01")).run.state }).toEqual({
    hasWork: true,
    run: "complete",
  });
  expect((await pad.clone.json("undo", "01-01", "--with-dependants")).undone).toHaveLength(2);
  expect(hasWork(pad)).toBe(false);
  expect(pad.clone.git("worktree", "list").split("\n")).toHaveLength(1);
});

test.each(["undo", "launch"])("an undo that is killed as the target moves is recorded by the next %s", async (next) => {
  const pad = await launchpad({ "01-01": {} });
  const { clone } = pad;
  await pad.launch();
  const hook = ".git/hooks/reference-transaction";
  clone.write({
    [hook]: `#!/bin/sh\n[ "$1" = committed ] && grep -q refs/heads/tiller/app || exit 0\n${signal("moved")}; ${waitFor("go")}`,
  });
  chmodSync(join(clone.dir, hook), 0o755);
  const { child, done } = clone.start(["undo", "01-01", "--reason", "Wrong table"]);
  await pad.reached("moved");
  child.kill("SIGKILL");
  pad.put("go");
  await done;
  expect({ hasWork: hasWork(pad), run: (await clone.show("01-01")).run.state }).toEqual({
    hasWork: false,
    run: "complete",
  });

  if (next === "undo") expect((await clone.json("undo", "01-01")).undone).toHaveLength(1);
  expect(await pad.launch()).toMatchObject({ exitCode: 0 });

  expect(hasWork(pad)).toBe(true);
  expect(pad.read("prompt-01-01-2")).toContain("Wrong table");
  expect(clone.git("rev-list", "--count", "--grep=^Tiller-Undoes:", "tiller/app")).toBe("1");
});

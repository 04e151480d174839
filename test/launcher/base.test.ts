import { expect, test } from "vitest";
import { launchpad, signal, WRITE, waitFor } from "../support/launch.js";

const SUITE = 'gates = ["bash suite.sh"]';
const RED = { "suite.sh": "echo An old test fails; exit 1" };

test("under a red base one item tries, told of it; then the base is blamed, and mending it gives the attempts back", async () => {
  const pad = await launchpad({ "01-01": {}, "01-02": {} }, `${SUITE}\nsummaries = false`, RED);

  const failed = await pad.launch(WRITE, "--max-attempts", "2");

  expect(failed).toMatchObject({
    exitCode: 1,
    agent_hint: "tiller gates",
    launch: { reason: expect.stringMatching(/An old test fails.*No agent is to blame/s) },
  });
  expect(pad.starts()).toEqual(["01-01", "01-01"]);
  expect(pad.read("prompt-01-01-2").split("An old test fails")).toHaveLength(2);

  pad.clone.commit({ "suite.sh": "true" });
  expect(await pad.launch(WRITE, "--max-attempts", "2")).toMatchObject({ exitCode: 0 });
});

test("with on_red_base = stop, or a setup that fails, no agent starts, and the output is shown", async () => {
  for (const config of [`${SUITE}\non_red_base = "stop"`, 'setup = "bash suite.sh"']) {
    const pad = await launchpad({ "01-01": {} }, config, RED);
    expect(await pad.launch()).toMatchObject({
      exitCode: 1,
      launch: { reason: expect.stringContaining("An old test fails") },
    });
    expect(pad.starts()).toEqual([]);
    pad.expectTidy();
  }
});

test("work that breaks setup does not land, and its agent is told and can mend it", async () => {
  const pad = await launchpad({ "01-01": {} }, `setup = 'test ! -e broken || { echo Bad manifest; exit 1; }'`);
  const agent = `${WRITE}; [ $TILLER_ATTEMPT = 1 ] && touch broken || rm broken`;
  expect(await pad.launch(agent, "--max-attempts", "1")).toMatchObject({
    exitCode: 1,
    runs: [{ outcome: "check_failed" }],
  });
  expect(pad.landings()).toEqual([]);
  expect(await pad.launch(agent)).toMatchObject({ exitCode: 0 });
  expect(pad.read("prompt-01-01-2")).toContain("Bad manifest");
});

test.each([
  ["setup", `setup = 'test ! -e "$DESK/down" || { echo No network; exit 1; }'`],
  ["a gate", `gates = ['test ! -e "$DESK/down" || { echo No network; exit 127; }']`],
])(
  "when the machine breaks %s after the work is done, no agent is charged, and the work lands later",
  async (_, config) => {
    const pad = await launchpad({ "01-01": {} }, config);
    const failed = await pad.launch(`${WRITE}; ${signal("down")}`, "--max-attempts", "1");
    expect(failed).toMatchObject({
      exitCode: 1,
      runs: [{ outcome: "unlanded", detail: expect.stringContaining("No network") }],
    });

    pad.remove("down");
    expect(await pad.launch(WRITE, "--max-attempts", "1")).toMatchObject({ exitCode: 0 });
    expect(pad.starts()).toEqual(["01-01"]);
  },
);

test("the target takes in its branch at a retry, through the gates, and can then be fast-forwarded to", async () => {
  const pad = await launchpad({ "01-01": {}, "02-01": {}, "02-02": {} }, SUITE, { "suite.sh": "test ! -e 02-01.txt" });
  const { clone } = pad;
  await pad.launch(`[ $ME != 02-02 ] || ${waitFor("go")}; ${WRITE}`, "--max-attempts", "1", "--detach");
  while ((await clone.json("watch")).event.kind !== "failed");

  clone.commit({ "suite.sh": "true" }, "Mend the suite");
  await clone.json("retry", "02-01");
  expect((await clone.json("watch")).event).toMatchObject({ kind: "landed", ref: "app:02-01" });
  pad.put("go");
  while ((await clone.json("watch")).event.kind !== "launch_done");

  clone.git("merge", "--ff-only", "tiller/app");
  expect(clone.git("log", "--merges", "--format=%s")).toBe("Merge branch 'main' into tiller/app");
});

test.each([
  ["conflicts", { "01-01.txt": "Mine" }, /conflicts in 01-01.txt.*git merge main/],
  [
    "fails a gate",
    { "suite.sh": "echo Broken on main; false" },
    /goes on without the new work on main.*Broken on main/s,
  ],
])("new work on that branch that %s is left out, and the report says so", async (_, files, warning) => {
  const pad = await launchpad({ "01-01": {}, "02-01": {} }, SUITE, { "suite.sh": "true" });
  await pad.clone.json("launch", "app:01", "--agent-cmd", "echo Theirs > 01-01.txt");
  pad.clone.commit(files);
  expect(await pad.launch()).toMatchObject({
    exitCode: 0,
    launch: { warnings: [expect.stringMatching(warning)] },
    behind: { commits: 1 },
  });
});

test("a dependant is not built on an item's old work after a rework has landed elsewhere", async () => {
  const { clone } = await launchpad({ "01-01": {}, "02-01": {} });
  await clone.json("launch", "app:01-01", "--onto", "main", "--agent-cmd", "echo buggy > a");
  await clone.json("rework", "01-01");
  await clone.json("launch", "app:01-01", "--agent-cmd", "echo fixed > a");
  expect(await clone.failure("launch", "app:02-01", "--onto", "main", "--agent-cmd", "cp a b")).toMatchObject({
    code: "missing_work",
  });
});

test("a target that is being rebased is busy, watch says so, and the work lands after the abort", async () => {
  const pad = await launchpad({ "01-01": {} });
  const { clone } = pad;
  clone.git("switch", "--quiet", "--create", "upstream");
  clone.commit({ "README.md": "theirs" }).git("switch", "--quiet", "main");
  clone.commit({ "README.md": "ours" });
  const launching = pad.launch(`git -C ${clone.dir} rebase upstream; ${WRITE}`, "--onto", "main");

  await pad.showsActivity("waiting, because main is busy");
  clone.git("rebase", "--abort");

  expect(await launching).toMatchObject({ exitCode: 0 });
  expect(clone.git("show", "main:01-01.txt")).toBe("01-01");
});

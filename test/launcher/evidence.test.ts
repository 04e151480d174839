import { expect, test } from "vitest";
import { launchpad, WRITE } from "../support/launch.js";
import { planPath, planText } from "../support/plans.js";

const FIRST = { files_modified: ["01-01.txt"], checks: ["grep -qx 01-01 01-01.txt"] };
const after = (ref: string, keys = {}) => ({ depends_on: [ref], ...keys });
/** Does each plan's work, and for 01-02 also spoils what 01-01 made. */
const SPOIL = `${WRITE}; [ $ME != 01-02 ] || echo spoilt > 01-01.txt`;
const BROKEN = { ref: "app:01-01", check: "grep -qx 01-01 01-01.txt", broken_by: "app:01-02" };

test("a plan is proven only by a check of its own that fails before its work, and the reviewer is told which it is", async () => {
  const gate = "test ! -e 01-03.txt || true";
  const review = `cat > "$DESK/review-$TILLER_REF"; echo '{"verdict": "approve"}'`;
  const pad = await launchpad(
    { "01-01": FIRST, "01-02": { checks: ["test -f README.md"] }, "01-03": { checks: [gate] } },
    `gates = ['${gate}']\nreviewer = "critic"\n[agents.critic]\ncommand = '''${review}'''`,
  );

  const { exitCode, runs, regressions } = await pad.launch();

  expect({ exitCode, regressions }).toEqual({ exitCode: 0, regressions: [] });
  expect(runs.map(({ proof }: { proof: string }) => proof)).toEqual(["proven", "unproven", "unproven"]);
  expect(pad.read("review-app:01-01")).not.toContain("unproven");
  expect(pad.read("review-app:01-02")).toContain("unproven");
  pad.expectTidy();
});

test("a landing that breaks an earlier plan's check is named, and the break stays in sight until it is mended", async () => {
  const pad = await launchpad({ "01-01": FIRST, "01-02": after("01-01"), "01-03": after("01-02") });

  expect(await pad.launch(SPOIL)).toMatchObject({ exitCode: 0, regressions: [BROKEN] });
  expect(await pad.clone.json("status")).toMatchObject({ regressions: { total: 1, items: [BROKEN] } });

  await pad.clone.json("rework", "app:01-02", "--reason", "Mend 01-01");
  expect(await pad.launch("echo 01-01 > 01-01.txt")).toMatchObject({ exitCode: 0, regressions: [] });
  expect((await pad.clone.json("status")).regressions.total).toBe(0);
});

test("the end of a launch finds a break in a file that the broken plan never named", async () => {
  const pad = await launchpad({
    "01-01": { checks: ["test ! -e 01-02.txt"] },
    "01-02": after("01-01"),
    "01-03": after("01-02"),
  });
  expect((await pad.launch()).regressions).toMatchObject([{ ref: "app:01-01", broken_by: "app:01-02" }]);
});

test("with keep_passing enforced, such a change does not land, and its agent is told whose check it broke", async () => {
  const pad = await launchpad({ "01-01": FIRST, "01-02": after("01-01") }, 'keep_passing = "enforce"');

  const answer = await pad.launch(`if [ $TILLER_ATTEMPT = 1 ]; then ${SPOIL}; else echo 01-01 > 01-01.txt; fi`);

  expect(answer).toMatchObject({ exitCode: 0, regressions: [], runs: [{ attempts: 1 }, { attempts: 2 }] });
  expect(pad.read("prompt-01-02-2")).toMatch(/app:01-01.*grep -qx 01-01 01-01.txt/s);
  expect(pad.clone.git("log", "--format=%s", "tiller/app", "--", "01-01.txt").split("\n")).toHaveLength(1);
});

test.each([
  ["a plan that retires it", 'keep_passing = "enforce"', { retires: ["01-01"] }],
  ["keep_passing turned off", 'keep_passing = "off"', {}],
])("a check need not go on passing with %s", async (_, config, keys) => {
  const pad = await launchpad({ "01-01": FIRST, "01-02": after("01-01", keys) }, config);
  expect(await pad.launch(SPOIL)).toMatchObject({ exitCode: 0, regressions: [], runs: [{}, { attempts: 1 }] });
});

test("verify runs a scope's checks on any checkout, blames the commit, and runs no command that was not approved", async () => {
  const pad = await launchpad({ "01-01": FIRST, "01-02": after("01-01") });
  const { clone } = pad;
  const verify = async () => {
    const { exitCode, stdout } = await clone.tiller("--json", "verify", "app");
    return { exitCode, ...JSON.parse(stdout) };
  };
  await pad.launch();
  expect(await verify()).toMatchObject({ exitCode: 1, regressions: [], plans: [{ status: "absent" }, {}] });

  clone.git("merge", "--ff-only", "tiller/app");
  expect(await verify()).toMatchObject({ exitCode: 0, passed: true });

  clone.write({ "01-01.txt": "spoilt\n" });
  expect(await verify()).toMatchObject({ exitCode: 1, uncommitted: true, regressions: [{ commit: null }] });
  expect((await clone.json("status")).regressions.total).toBe(0);

  clone.git("commit", "-am", "Spoil it");
  const commit = clone.git("rev-parse", "HEAD");
  clone.git("commit", "--allow-empty", "-m", "Go on");
  expect(await verify()).toMatchObject({ exitCode: 1, regressions: [{ ...BROKEN, broken_by: null, commit }] });
  expect((await clone.json("status")).regressions.total).toBe(1);

  clone.write({ [planPath("01-01")]: planText({ checks: ['touch "$DESK/ran"'] }) });
  expect(await verify()).toMatchObject({ exitCode: 1, unreadable: [{ name: "app:01-01" }] });
  expect(pad.has("ran")).toBe(false);
  expect(clone.git("worktree", "list").split("\n")).toHaveLength(1);
});

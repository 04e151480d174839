import { expect, test } from "vitest";
import { twoClones } from "../support/clone.js";
import { Launchpad, launchpad, ON_THE_WORK, result, signal, WRITE, waitFor } from "../support/launch.js";
import { planFiles } from "../support/plans.js";
import { until } from "../support/until.js";

const plans = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`01-0${index + 1}`, {}]));

/** One item lands, and five more wait together. The gate says this of the fourth. Gives the items in each run of the gate. */
async function launchWithBadItem(complaint: string) {
  const gate = `ls *.txt >/dev/null 2>&1 || exit 0; ${signal("gating")}; ${waitFor("go")}; echo *.txt >> "$DESK/runs"; test ! -e 01-04.txt || { echo ${complaint}; false; }`;
  const pad = await launchpad(plans(6), `gates = ['''${gate}''']\nsummaries = false`);
  const launching = pad.launch(
    `[ $ME = 01-01 ] || ${waitFor("gating")}; ${WRITE}`,
    "--jobs",
    "6",
    "--max-attempts",
    "1",
  );
  await until(
    async () => (await pad.activities()).filter((activity) => activity === "waiting for its checks").length === 5,
  );
  pad.put("go");

  const { runs, launch } = await launching;

  expect(pad.landings().sort()).toEqual(["01-01", "01-02", "01-03", "01-05", "01-06"]);
  expect(pad.starts()).toHaveLength(6);
  expect(runs[3]).toMatchObject({ outcome: "check_failed", detail: expect.stringContaining(complaint) });
  expect(Object.keys(launch.times)).toEqual(expect.arrayContaining(["agent", "checks", "waiting"]));
  return pad
    .read("runs")
    .replace(/01-0|\.txt| /g, "")
    .trim()
    .split("\n");
}

test("all that waits is checked together, a bad item is found and told its own failure, and no other agent runs again", async () => {
  expect((await launchWithBadItem("Four is bad")).slice(0, 2)).toEqual(["1", "123456"]);
});

test("an item whose file the failed gate names is tried alone, which spares the halving", async () => {
  expect(await launchWithBadItem("01-04.txt:1: bad")).toEqual(["1", "123456", "14", "12356"]);
});

test("a gate that names the wrong file blames nobody, and the rest of its batch is halved", async () => {
  const runs = await launchWithBadItem("01-02.txt:1: bad");
  expect(runs.slice(0, 3)).toEqual(["1", "123456", "12"]);
  expect(runs[3], "half of the other four, on the two that have landed").toHaveLength(4);
});

test("a check that is also a gate runs once on a tree", async () => {
  const check = 'test ! -f 01-01.txt || echo ran >> "$DESK/runs"';
  const pad = await launchpad({ "01-01": { checks: [check] } }, `gates = ['${check}']`);
  await pad.launch();
  expect(pad.read("runs")).toBe("ran\n");
});

test("a check that fails and then passes is reported as flaky, and no agent runs again", async () => {
  const pad = await launchpad({ "01-01": { checks: [`${ON_THE_WORK}; ! mkdir "$DESK/once"`] } }, "flaky_retries = 1");
  expect(await pad.launch()).toMatchObject({
    exitCode: 0,
    runs: [{ attempts: 1, warnings: [expect.stringContaining("flaky")] }],
  });
});

test("a slow reviewer holds no job and no other item, and is told the answers, the summary and its earlier findings", async () => {
  const verdict = (word: string, finding: string) => `echo '{"verdict": "${word}", "findings": ["${finding}"]}'`;
  const review = `cat > "$DESK/review-$TILLER_REF"; case $TILLER_REF-$TILLER_ATTEMPT in
    *01-01-2) until git cat-file -e tiller/app:01-02.txt; do sleep 0.05; done; ${verdict("reject", "Too terse")};;
    *) ${verdict("approve", "Consider a test")};; esac`;
  const pad = await launchpad(plans(2), `reviewer = "critic"\n[agents.critic]\ncommand = '''${review}'''`);
  await pad.clone.tiller(
    "launch",
    "app:01-01",
    "--agent-cmd",
    result({ outcome: "stuck", summary: "Tabs or spaces?" }),
  );
  await pad.clone.json("resolve", "01-01", "Tabs");

  const { exitCode, runs } = await pad.launch(
    `${WRITE}; ${result({ outcome: "completed", summary: "Wrote it all" })}`,
    "--jobs",
    "1",
  );

  expect(exitCode).toBe(0);
  expect(pad.landings()).toEqual(["01-02", "01-01"]);
  expect(pad.read("review-app:01-01")).toMatch(/Tabs or spaces\?.*Answer: Tabs.*Too terse.*Wrote it all/s);
  expect(runs[0].remarks).toEqual(["Consider a test"]);
});

test("a launch pushes once for claims that come together, and once at its end", async () => {
  const [clone, other, remote] = twoClones(planFiles(plans(4)));
  await clone.json("init", "plans/app");
  await clone.json("sync");
  const pad = new Launchpad(clone);
  remote.git("config", "core.logAllRefUpdates", "true");

  expect(await pad.launch()).toMatchObject({ exitCode: 0 });

  expect(remote.git("reflog", "tickets").split("\n")).toHaveLength(2);
  await other.json("sync");
  expect((await other.show("app")).status).toBe("closed");
});

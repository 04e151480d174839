import type { Page } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { openBoard } from "../../support/board.js";
import { type Clone, newClone } from "../../support/clone.js";
import { launchpad, signal, WRITE, waitFor } from "../../support/launch.js";
import { planFiles } from "../../support/plans.js";
import { Repository } from "../../support/repository.js";
import { expectAccessible, openTab, visit } from "./browser.js";

const plan = (title: string, depends_on: string[] = []) => ({ title, depends_on });

function launch(clone: Clone, agent: string) {
  const launcher = clone.start(["launch", "app", "--agent-cmd", agent, "--max-attempts", "1", "--jobs", "2"]);
  onTestFinished(async () => void (await clone.tiller("stop", "app")));
  return launcher;
}

const shows = (page: Page, wave: number, title: string, state: string) =>
  page
    .getByRole("region", { name: `Wave ${wave}` })
    .getByRole("link", { name: `${title} ${state}` })
    .waitFor();

test("a live launch moves through its waves, with no reload", async () => {
  const plans = {
    "01-01": plan("Keel"),
    "01-02": plan("Hull", ["01-01"]),
    "01-03": plan("Mast", ["01-01"]),
    "02-01": plan("Sails"),
  };
  const clone = newClone(planFiles(plans));
  await clone.json("init", "plans/app");
  const gates = new Repository();
  const finish = (...refs: string[]) => gates.write(Object.fromEntries(refs.map((ref) => [`app:${ref}`, ""])));
  const { page, requests } = await visit(`${(await openBoard(clone)).url}#/waves`);
  await shows(page, 1, "Keel", "Ready");

  const wait = `until [ -f "${gates.dir}/$TILLER_REF" ]; do sleep 0.05; done`;
  const launcher = launch(clone, `echo "Working on $TILLER_REF"; ${wait}; echo done > "$TILLER_REF.txt"`);
  await shows(page, 1, "Keel", "Running");
  await shows(page, 2, "Hull", "Waiting");
  finish("01-01");
  await shows(page, 1, "Keel", "Done");
  await shows(page, 2, "Hull", "Running");
  await shows(page, 2, "Mast", "Running");
  await expectAccessible(page);

  await page.getByRole("link", { name: "Hull Running" }).click();
  await page.getByRole("region", { name: "Log" }).getByText("Working on app:01-02").waitFor();
  finish("01-02", "01-03");
  await page.getByRole("region", { name: "Evidence" }).getByRole("img", { name: "Passed" }).waitFor();
  await expectAccessible(page);

  await page.goBack();
  await shows(page, 3, "Sails", "Running");
  finish("02-01");
  const timeline = page.getByRole("region", { name: "Launch" });
  await timeline.getByText("Complete").waitFor();
  expect(await timeline.getByRole("img", { name: /Attempt 1 .*Landed/ }).count()).toBe(4);
  expect(await page.locator(".graph path.critical").count()).toBe(2);
  expect((await launcher.done).exitCode).toBe(0);
  expect(requests.filter((url) => url.endsWith("board.js"))).toHaveLength(1);
});

test("a stuck agent is answered and a failed one retried, and both go on", async () => {
  const clone = newClone(
    planFiles({ "01-01": plan("Store"), "01-02": plan("Paint"), "01-03": plan("Ship", ["01-01", "01-02"]) }),
  );
  await clone.json("init", "plans/app");
  const stuck = JSON.stringify({ outcome: "stuck", stuck_reason: "needs_clarification", summary: "Which database?" });
  const agent = `case "$TILLER_REF" in
    *01) grep -q "Use SQLite" || { echo '${stuck}' > "$TILLER_RESULT_FILE"; exit 0; } ;;
    *02) grep -q "Use blue" || { echo "Out of red paint"; exit 1; } ;;
  esac; echo done > "$TILLER_REF.txt"`;
  const { page } = await visit((await openBoard(clone)).url);
  await page.getByText("Nothing needs you").waitFor();
  expect((await launch(clone, agent).done).exitCode).not.toBe(0);

  const [question, failure] = ["Questions", "Failed runs"].map((name) => page.getByRole("region", { name }));
  await question?.getByText("Which database?").waitFor();
  await failure?.getByText("Out of red paint").waitFor();
  await expectAccessible(page);
  await page.getByLabel("Advice").fill("Use blue");
  await page.getByLabel("Your answer").fill("Use SQLite");
  await page.getByRole("button", { name: "Answer" }).click();
  await question?.waitFor({ state: "detached" });
  // The advice was typed before the page changed around it.
  await page.getByRole("button", { name: "Retry" }).click();
  await page.getByText("2 items can now go on").waitFor();
  await page.getByRole("link", { name: "Needs you 1" }).waitFor();
  await page.getByRole("button", { name: "Resume" }).click();

  await openTab(page, "Waves");
  await shows(page, 2, "Ship", "Done");
  expect(clone.git("ls-tree", "--name-only", "tiller/app")).toContain("app:01-01.txt\napp:01-02.txt\napp:01-03.txt");
});

test("work that waits for a person is sent back with a note, and its second version is let land", async () => {
  const clone = newClone(planFiles({ "01-01": { title: "Paint", autonomous: false } }));
  await clone.json("init", "plans/app");
  const launcher = launch(clone, 'if grep -q "Use blue"; then echo blue; else echo red; fi > colour.txt');
  const { page } = await visit((await openBoard(clone)).url);
  await launcher.done;

  await page.getByLabel("Your note").fill("Use blue");
  const press = (name: string) => page.getByRole("button", { name }).click();
  await press("Send it back");
  await press("Resume");
  await page.getByRole("region", { name: "Questions" }).getByText("attempt 2").waitFor();
  await openTab(page, "Waves");
  await page.getByText("Ended, waiting for a person").waitFor();
  await openTab(page, "Needs you");
  await page.getByRole("button", { name: "Let it land", exact: true }).click();
  await press("Resume");
  await openTab(page, "Waves");
  await shows(page, 1, "Paint", "Done");
  // The wait for a person is not drawn as work.
  for (const name of [/Attempt 2 .*Needs approval/, /Attempt 2 .*Landed, 0.0s/])
    await page.getByRole("img", { name }).waitFor();
  expect(clone.git("show", "tiller/app:colour.txt")).toBe("blue");
});

test("the base being tried, a red base, a batch, and where the time went all show on the timeline", async () => {
  // Each run of the gate waits for its own word from the test.
  const gate = `n=$(find "$DESK" -name "ran-*" | wc -l); touch "$DESK/ran-$n"; ${waitFor("go-$n")}; test -f 01-01.txt || { echo "No keel yet"; exit 1; }`;
  const later = (title: string) => plan(title, ["01-01"]);
  const plans = { "01-01": plan("Keel"), "01-02": later("Hull"), "01-03": later("Mast"), "01-04": later("Sails") };
  const pad = await launchpad(plans, `gates = ['''${gate}''']`);
  const { page } = await visit(`${(await openBoard(pad.clone)).url}#/waves`);
  const launcher = pad.start(`case $ME in 01-03|01-04) ${waitFor("ran-2")};; esac; ${WRITE}`, "--jobs", "3");
  onTestFinished(async () => void (await pad.clone.tiller("stop", "app")));
  const timeline = page.getByRole("region", { name: "Launch" });

  await timeline.getByText(/checking: .*, on tiller\/app as it stands/).waitFor();
  pad.put("go-0");
  await timeline.getByText(/failed on tiller\/app itself/).waitFor();
  await timeline.locator("pre", { hasText: /^No keel yet$/m }).waitFor();
  pad.put("go-1");

  await timeline
    .getByText(/waiting for its checks/)
    .nth(1)
    .waitFor();
  pad.put("go-2");
  await pad.reached("ran-3");
  const batch = timeline.getByRole("list", { name: "Being checked together" }).getByRole("link");
  await batch.nth(1).waitFor();
  expect((await batch.allTextContents()).sort()).toEqual(["Mast", "Sails"]);
  await expectAccessible(page);
  await batch.getByText("Mast").click();
  await page
    .getByRole("region", { name: "Attempts" })
    .getByText(/together with app:01-04/)
    .waitFor();
  await page.goBack();
  pad.put("go-3");

  await timeline.getByText("Complete", { exact: true }).waitFor();
  expect((await launcher.done).exitCode).toBe(0);
  expect(await timeline.getByRole("list", { name: "Where the time went" }).textContent()).toMatch(
    /agents \d.*checks \d/,
  );
  expect(await timeline.getByText(/failed on tiller\/app itself/).count()).toBe(1);
  expect(await batch.count()).toBe(0);
});

test("a conflict is shown as not counted, with its files", async () => {
  const pad = await launchpad({ "01-01": { files_modified: ["a"] }, "01-02": { files_modified: ["b"] } });
  const afterOther = `until git cat-file -e tiller/app:index 2>/dev/null; do [ -d "$DESK" ] || exit 1; sleep 0.1; done`;
  await pad.launch(
    `case $ME in 01-01) ${waitFor("begun")};; *) ${signal("begun")}; ${afterOther};; esac; echo $ME > index`,
    "--jobs",
    "2",
  );
  const { page } = await visit(`${(await openBoard(pad.clone)).url}#/waves`);
  await page.getByRole("img", { name: /Attempt 1 .*Conflict, not counted/ }).waitFor();

  await page.evaluate("location.hash = '#/tickets/01-02'");
  const attempt = page.getByRole("listitem").filter({ hasText: "Conflict, not counted" });
  await attempt.getByText("It conflicted in index.").waitFor();
  await expectAccessible(page);
});

import { expect, test } from "vitest";
import { openBoard } from "../../support/board.js";
import { newClone, syncAll, twoClones } from "../../support/clone.js";
import { result } from "../../support/launch.js";
import { planFiles } from "../../support/plans.js";
import { expectAccessible, openTab, visit } from "./browser.js";

test("a plan is read and approved, then passed by hand and completed", async () => {
  const clone = newClone(planFiles({ "01-01": { title: "Lay the keel", manual: ["It lies straight"] } }));
  await clone.json("init", "plans/app", "--propose");
  const { page } = await visit((await openBoard(clone)).url);
  await page.getByText("test -f README.md", { exact: true }).waitFor();
  await page.getByText("1 command to run").click();
  await page.getByText("<objective>Do the work.").waitFor();
  await expectAccessible(page);
  await page.getByRole("button", { name: "Approve" }).click();
  await page.getByText("Nothing needs you").waitFor();
  expect((await clone.show("01-01")).run.state).toBe("ready");

  clone.write(
    planFiles({ "01-01": { title: "Lay the keel", checks: ["test -d plans"], manual: ["It lies straight"] } }),
  );
  await page.evaluate("location.hash = '#/tickets/01-01'");
  await page.getByRole("region", { name: "Changed plan" }).getByRole("button", { name: "Approve" }).click();
  await page.getByRole("region", { name: "Changed plan" }).waitFor({ state: "detached" });
  await openTab(page, "Needs you");

  await clone.json("activate", "01-01", "--actor", "agent-1");
  await clone.tiller("verify", "01-01", "--actor", "agent-1");
  await page.getByRole("region", { name: "Manual checks" }).getByText("It lies straight").waitFor();
  await expectAccessible(page);
  await page.getByRole("button", { name: "Pass" }).click();
  await page.getByRole("button", { name: "Complete" }).click();
  await page.getByText("Nothing needs you").waitFor();
  expect((await clone.show("01-01")).run.state).toBe("complete");
});

test("an agent's plans are shown by wave, with its notes and every command in view", async () => {
  const draft = planFiles({
    "01-01": { title: "Deck", files_modified: ["deck"], checks: ["test -f deck"], depends_on: ["02"], retires: ["02"] },
    "01-02": { title: "Hull", files_modified: ["hull"], checks: ["test -f hull"], run: "touch hull" },
  });
  const files = Object.entries(draft).map(([path, text]) => [path.replace("plans/app", "draft"), text]);
  const clone = newClone({ ...Object.fromEntries(files), "specs/boat/scope.md": "# Boat\n" });
  const summary = result({ outcome: "completed", summary: "The hull comes first." });
  await clone.json("accept", "boat", "--agent-cmd", `cp -R draft/. "$TILLER_PLAN_DIR"; ${summary}`);
  const { page } = await visit((await openBoard(clone)).url);

  await page.getByText("The hull comes first.").waitFor();
  expect(await page.getByRole("article").allInnerTexts()).toEqual([
    expect.stringMatching(/Hull[\s\S]*Wave 1[\s\S]*touch hull\s+test -f hull/),
    expect.stringMatching(/Deck[\s\S]*Wave 2[\s\S]*test -f deck\s+It retires the checks of 01-02/),
  ]);
  await expectAccessible(page);
});

test("a conflict that a sync brings is settled by choosing a value", async () => {
  const [a, b] = twoClones();
  const id = await a.create("bug", "Login loops");
  await syncAll(a, b);
  const { page } = await visit((await openBoard(a)).url);
  await page.getByText("Nothing needs you").waitFor();
  const [accounts, sessions] = [await a.create("epic", "Accounts"), await b.create("epic", "Sessions")];
  await a.json("ticket", "edit", id, "--title", "Redirect loop", "--parent", accounts);
  await b.json("ticket", "edit", id, "--title", "Cookie is lost", "--parent", sessions);
  await syncAll(b, a);
  await page.getByRole("listitem").filter({ hasText: "Sessions" }).getByRole("button", { name: "Keep this" }).click();
  await page.getByRole("link", { name: "Sessions" }).waitFor({ state: "detached" });
  const [{ value }] = (await a.show(id)).conflicts[0].others;

  const choice = page.getByRole("listitem").filter({ hasText: value });
  await choice.waitFor();
  await expectAccessible(page);
  await choice.getByRole("button", { name: "Keep this" }).click();
  await page.getByText("Nothing needs you").waitFor();
  expect(await a.show(id)).toMatchObject({ title: value, parent: sessions, conflicts: [] });
});

test("approving one plan leaves the keyboard at the next, and a double click approves only one", async () => {
  const clone = newClone(planFiles(Object.fromEntries([1, 2, 3, 4].map((n) => [`01-0${n}`, { title: `Plank ${n}` }]))));
  await clone.json("init", "plans/app", "--propose");
  const { page } = await visit((await openBoard(clone)).url);
  const plank = (n: number) => page.getByRole("article", { name: `Plank ${n}` });
  await plank(4).waitFor();
  for (const key of ["j", "j", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await plank(2).waitFor({ state: "detached" });
  await page.keyboard.press("j");
  expect(await page.locator(":focus").textContent()).toBe("Plank 3");

  await plank(1).getByRole("button", { name: "Approve" }).click();
  await plank(1).waitFor({ state: "detached" });
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  await plank(4).getByRole("button", { name: "Approve" }).click();
  await plank(4).waitFor({ state: "detached" });
  expect((await clone.json("list", "--state", "proposed")).tickets).toMatchObject([{ title: "Plank 3" }]);
});

test("a tab goes on, with what was typed, once a restarted board is opened; the old address harms nothing", async () => {
  const clone = newClone();
  const id = await clone.create("task", "Caulk the deck");
  const first = await openBoard(clone);
  const { page, faults } = await visit(`${first.url}#/tickets/${id}`);
  const comment = () => page.getByRole("button", { name: "Comment" }).click();
  await page.getByLabel("Your comment").fill("Half done");
  await first.stop();
  await comment();
  await page.getByRole("region", { name: "Comments" }).getByText("The board has stopped").waitFor();

  const second = await openBoard(clone, ["--port", first.port, "--no-open"]);
  for (const url of [second.url, first.url]) {
    const tab = await page.context().newPage();
    await tab.goto(url);
    await tab.getByText("Nothing needs you").waitFor();
  }
  await page.getByRole("alert").last().waitFor({ state: "detached" });
  await comment();
  await page.getByRole("article").getByText("Half done").waitFor();
  await page.close();
  expect(faults.splice(0).filter((fault) => !/net::ERR_|status of 401/.test(fault))).toEqual([]);
});

test("every view of an empty tracker says what will appear in it, and a stopped board says so", async () => {
  const board = await openBoard(newClone());
  const { page, faults } = await visit(board.url);
  const views = {
    "Needs you": "A clean slate",
    Waves: "No waves yet",
    Tickets: "No tickets yet",
    History: "Nothing has happened yet",
  };
  for (const [tab, heading] of Object.entries(views)) {
    await openTab(page, tab);
    await page.getByRole("heading", { name: heading }).waitFor();
    await expectAccessible(page);
  }
  expect(faults).toEqual([]);

  await board.stop();
  await page.getByRole("alert").getByText("The board has stopped").waitFor();
  await page.close();
  expect(faults.splice(0).filter((fault) => !fault.includes("net::ERR_"))).toEqual([]);
});

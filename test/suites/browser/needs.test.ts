import { expect, test } from "vitest";
import { openBoard } from "../../support/board.js";
import { newClone, syncAll, twoClones } from "../../support/clone.js";
import { planFiles } from "../../support/plans.js";
import { expectAccessible, openTab, visit } from "./browser.js";

test("a plan is read and approved, then passed by hand and completed", async () => {
  const clone = newClone(planFiles({ "01-01": { title: "Lay the keel", manual: ["It lies straight"] } }));
  await clone.json("init", "plans/app", "--propose");
  const { page } = await visit((await openBoard(clone)).url);
  await page.getByText("1 command to run").click();
  await page.getByText("test -f README.md").waitFor();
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

test("a conflict that a sync brings is settled by choosing a value", async () => {
  const [a, b] = twoClones();
  const id = await a.create("bug", "Login loops");
  await syncAll(a, b);
  const { page } = await visit((await openBoard(a)).url);
  await page.getByText("Nothing needs you").waitFor();
  await a.json("ticket", "edit", id, "--title", "Redirect loop");
  await b.json("ticket", "edit", id, "--title", "Cookie is lost");
  await syncAll(b, a);
  const [{ value }] = (await a.show(id)).conflicts[0].others;

  const choice = page.getByRole("listitem").filter({ hasText: value });
  await choice.waitFor();
  await expectAccessible(page);
  await choice.getByRole("button", { name: "Keep this" }).click();
  await page.getByText("Nothing needs you").waitFor();
  expect(await a.show(id)).toMatchObject({ title: value, conflicts: [] });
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

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { openBoard } from "../../support/board.js";
import { newClone } from "../../support/clone.js";
import { planFiles } from "../../support/plans.js";
import { expectAccessible, openTab, PATIENCE_MS, submitDialog, visit } from "./browser.js";

const titles = (page: Page) =>
  expect.poll(() => page.locator(".card-title").allTextContents(), { timeout: PATIENCE_MS });

test("a ticket is found by search and opened, with the keyboard alone", async () => {
  const clone = newClone();
  const epic = await clone.create("epic", "Rigging");
  const id = await clone.create(
    "bug",
    "Halyard jams",
    "-d",
    "The **sheave** is worn, says __main__",
    "--parent",
    epic,
    "--tags",
    "mast",
  );
  await clone.create("task", "Oil the sheave");
  const { page } = await visit((await openBoard(clone)).url);
  await page.getByText("Nothing needs you").waitFor();
  expect(page.url()).not.toContain("token");

  await page.keyboard.press("/");
  await page.keyboard.type("sheave");
  await titles(page).toEqual(["Oil the sheave", "Halyard jams"]);
  await expectAccessible(page);
  await page.getByLabel("Tag").selectOption("mast");
  await page.reload();
  await titles(page).toEqual(["Halyard jams"]);
  for (const key of ["j", "Enter"]) await page.keyboard.press(key);
  await page.getByRole("heading", { name: "Halyard jams" }).waitFor();
  expect(await page.locator(".prose strong").textContent()).toBe("sheave");
  await page.getByText("says __main__").waitFor();
  expect(page.url()).toMatch(new RegExp(`#/tickets/${id}$`));

  await page.goBack();
  await page.locator("a:focus", { hasText: "Halyard jams" }).waitFor();
  await page.goForward();
  await page.getByRole("heading", { name: "Halyard jams" }).waitFor();
  for (const key of ["c", "Escape", "?"]) await page.keyboard.press(key);
  await page.getByRole("dialog").getByText("Next item").waitFor();
  await submitDialog(page, "Dismiss");

  await page.keyboard.press("/");
  await page.keyboard.type(epic.slice(0, 6));
  await titles(page).toEqual(["Rigging"]);
});

test("a ticket is created, edited, commented on and closed, and an edit made meanwhile survives", async () => {
  const clone = newClone();
  const { page } = await visit((await openBoard(clone)).url);
  await page.getByRole("button", { name: "New ticket" }).click();
  await page.keyboard.type("Caulk the deck");
  await page.getByLabel("Parent").fill("nowhere");
  await page.keyboard.press("Enter");
  await page.getByRole("alert").getByText('is called "nowhere"').waitFor();
  await expectAccessible(page);
  await page.getByLabel("Parent").fill("");
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { name: "Caulk the deck" }).waitFor();
  const [{ id }] = (await clone.json("ticket", "list")).tickets;

  await page.getByRole("button", { name: "Edit" }).click();
  await page.getByLabel("Description").fill("Use oakum");
  await page.getByLabel("Priority").selectOption("0");
  await clone.json("ticket", "edit", id, "--title", "Caulk the hull");
  await page.getByRole("dialog").getByText("Someone has changed the title").waitFor();
  await submitDialog(page, "Save");
  await page.locator(".prose", { hasText: "Use oakum" }).waitFor();
  await page.getByLabel("Your comment").fill("Half done");
  await page.keyboard.press("Control+Enter");
  await page.getByRole("article").getByText("Half done").waitFor();
  await page.getByLabel("Add a tag").fill("deck");
  await page.keyboard.press("Enter");
  await page.getByRole("link", { name: "deck", exact: true }).waitFor();
  await page.getByRole("button", { name: "Close or move" }).click();
  await page.keyboard.type("Watertight");
  await submitDialog(page, "Close ticket");
  await page.getByRole("button", { name: "Reopen" }).waitFor();
  await expectAccessible(page);

  expect(await clone.show(id)).toMatchObject({
    title: "Caulk the hull",
    description: "Use oakum",
    priority: 0,
    tags: ["deck"],
    status: "closed",
    reason: "Watertight",
    comments: [{ body: "Half done", actor: "tester" }],
  });
});

test("the history filters by actor and date, and leads to the board as it was", async () => {
  const clone = newClone();
  clone.frozenAt = new Date("2025-03-01T12:00:00Z");
  const id = await clone.create("task", "Old name", "--actor", "agent-1");
  const commit = clone.git("rev-parse", "--short=7", "tickets");
  clone.frozenAt = new Date("2025-03-05T12:00:00Z");
  await clone.json("ticket", "edit", id, "--title", "New name");
  await clone.json("ticket", "close", id);
  const { page } = await visit(`${(await openBoard(clone)).url}#/history`, { timezoneId: "UTC" });
  await page.getByText("3 events").waitFor();
  await expectAccessible(page);
  await page.getByLabel("From").fill("2025-03-02");
  await page.getByText("2 events").waitFor();
  await page.getByRole("link", { name: "Clear the filters" }).click();
  await page.getByLabel("Actor").fill("agent-1");
  await page.getByText("1 event").waitFor();

  await page.getByRole("link", { name: commit }).click();
  await page.getByRole("region", { name: "Open" }).getByRole("link", { name: "Old name" }).click();
  await page.getByRole("heading", { name: "Old name" }).waitFor();
  expect(await page.getByRole("button", { name: /Edit|Comment|New ticket/ }).count()).toBe(0);
  await expectAccessible(page);
  await page.getByRole("link", { name: "Back to now" }).click();
  await page.getByRole("heading", { name: "New name" }).waitFor();

  await openTab(page, "History");
  await page.getByLabel("choose a time").fill("2025-03-03T00:00");
  await page.getByRole("button", { name: "Look back" }).click();
  await titles(page).toEqual(["Old name"]);
});

test("HTML, scripts and javascript: links stay text, on the board and in its export", async () => {
  const clone = newClone();
  const board = await openBoard(clone);
  const title = '</script><img src="/leak" onerror="window.ran=1">';
  const asText = [
    "<script>window.ran=1</script>",
    'Inline <b onmouseover="window.ran=1">bold</b>',
    "[one](javascript:window.ran=1) [two](JaVa&#x53;cript:window.ran=1) <javascript:window.ran=1>",
    "[three](data:text/html,hello) [four][x] ![five](/leak)",
    "[x]: javascript:window.ran=1",
  ];
  const text = [...asText, `![picture](${board.origin}/leak) &copy;`].join("\n\n");
  const id = await clone.create("bug", title, "-d", text, "--tags", "<i>tag</i>", "--actor", "<u>agent</u>");
  const costly = [
    `${"> ".repeat(5000)}deep`,
    `${"*a _".repeat(12_000)}x${"_ a*".repeat(2000)}`,
    "[".repeat(50_000),
    "> a\nb\n".repeat(9000),
  ];
  for (const comment of costly) await clone.json("ticket", "comment", id, comment);
  await clone.start(["board", "--export", "site"]).done;

  for (const address of [board.url, pathToFileURL(join(clone.dir, "site/index.html")).href]) {
    const { page, requests } = await visit(`${address}#/tickets`);
    await page.getByRole("link", { name: title }).click();
    await page.getByRole("region", { name: "History" }).getByText("<u>agent</u>").waitFor();
    expect(await page.locator("h1").textContent()).toBe(title);
    const description = page.locator(".prose").first();
    expect(await description.textContent()).toBe([...asText, "Image: picture ©"].join(""));
    expect(await description.locator("a").allTextContents()).toEqual(["Image: picture"]);
    expect(await page.getByRole("article").locator(".prose").allTextContents()).toEqual(costly);
    expect(await page.locator("main :is(script, img, b, i, u)").count()).toBe(0);
    expect(await page.evaluate("window.ran")).toBeUndefined();
    expect(requests.filter((url) => url.includes("leak"))).toEqual([]);
  }
});

test("an export has every view, and no way to change anything", async () => {
  const clone = newClone(planFiles({ "01-01": { title: "Keel" }, "01-02": { title: "Hull", depends_on: ["01-01"] } }));
  await clone.json("init", "plans/app", "--propose");
  await clone.create("bug", "Leak", "-d", "Below the waterline");
  await clone.start(["board", "--export", "site"]).done;
  const { page } = await visit(pathToFileURL(join(clone.dir, "site/index.html")).href);

  await page.getByRole("region", { name: "Plans to approve" }).getByRole("link", { name: "Hull" }).waitFor();
  expect(await page.getByRole("button", { name: /Approve|New ticket/ }).count()).toBe(0);
  await openTab(page, "Waves");
  await page.getByRole("region", { name: "Wave 2" }).getByRole("link", { name: "Hull" }).click();
  await page.getByRole("region", { name: "Depends on" }).getByText("Keel").waitFor();
  expect(await page.locator("main :is(button, textarea, input)").count()).toBe(0);
  await page.getByRole("navigation", { name: "Parents" }).getByRole("link").last().click();
  await page.getByRole("region", { name: "Children" }).getByRole("link", { name: "Waves" }).click();
  await page.getByRole("region", { name: "Wave 2" }).waitFor();
  await openTab(page, "Tickets");
  await page.getByRole("searchbox").fill("waterline");
  await titles(page).toEqual(["Leak"]);
  await openTab(page, "History");
  await page.getByRole("link", { name: "Leak" }).waitFor();
  await page.evaluate("location.hash = '#/tickets?scope=app:01'");
  await expect
    .poll(
      () =>
        page
          .locator(".card-title")
          .allTextContents()
          .then((all) => all.sort()),
      { timeout: PATIENCE_MS },
    )
    .toEqual(["Hull", "Keel"]);
});

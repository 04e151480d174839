import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { openBoard } from "../../support/board.js";
import { newClone } from "../../support/clone.js";
import { addPastWork, MINUTE, metered, repeated } from "../../support/past-work.js";
import { scratchFolder } from "../../support/repository.js";
import { expectAccessible, openTab, visit } from "./browser.js";

test("the Stats view follows the tracker from no history to a forecast, and an export has it too", async () => {
  const clone = newClone();
  const epic = await clone.create("epic", "Hull");
  for (const title of ["Keel", "Ribs", "Planks"]) await clone.create("task", title, "--parent", epic);
  const { page } = await visit((await openBoard(clone)).url);
  await openTab(page, "Stats");
  await page.getByText("No attempt has ended yet").waitFor();

  await addPastWork(clone, repeated(3, [{ by: "<b>codex", usage: metered(null) }]));
  await page.getByText("There is too little history").waitFor();
  const cells = await page.getByRole("row", { name: "<b>codex" }).getByRole("cell").allTextContents();
  expect(cells).toEqual(["3", "3", "100%", "10m", "1,000", "unmetered", "unmetered"]);

  const warnings = ['The check "npm test" is flaky: it failed, and then passed on the same tree.'];
  const timed = (minutes: number) => ({
    model: "large",
    times: { agent: minutes * MINUTE, setup: MINUTE / 2, checks: 2 * MINUTE, waiting: MINUTE },
    usage: metered(minutes / 9, minutes * 41_000),
  });
  await addPastWork(clone, [
    ...[4, 5, 6, 7, 8, 9, 11, 13, 17].map((minutes) => [timed(minutes)]),
    [
      { ...timed(12), outcome: "check_failed" },
      { ...timed(3), warnings },
    ],
  ]);
  await page.getByRole("img", { name: "It rises from 5%" }).waitFor();
  await page.getByRole("region", { name: "Flaky checks" }).getByText("npm test").waitFor();
  await expectAccessible(page);
  const forecast = await page.getByRole("region", { name: "Forecast" }).textContent();
  expect(forecast).toContain("For 3 items with 4 jobs. From 499 replays of 10 items by claude (large).");

  const site = scratchFolder();
  expect(await clone.start(["board", "--export", site]).done).toMatchObject({ exitCode: 0 });
  const copy = (await visit(`${pathToFileURL(join(site, "index.html"))}#/stats`)).page;
  await copy.getByRole("table", { name: "Agents" }).waitFor();
  await copy.getByLabel("Scope").selectOption("Hull");
  await copy.getByRole("table", { name: "Agents" }).waitFor({ state: "detached" });
  expect(await copy.getByRole("region", { name: "Forecast" }).textContent()).toBe(forecast);
});

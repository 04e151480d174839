import { expect, test } from "vitest";
import { openBoard } from "../../support/board.js";
import { launchpad } from "../../support/launch.js";
import { expectAccessible, visit } from "./browser.js";

test("a person sees which landing broke a check and that it was unproven, and undoes it", async () => {
  const pad = await launchpad({ "01-01": { checks: ["test ! -e 01-02.txt"] }, "01-02": { depends_on: ["01-01"] } });
  await pad.launch();
  const { page } = await visit((await openBoard(pad.clone)).url);
  const open = async (ref: string) => page.evaluate(`location.hash = "#/tickets/${(await pad.clone.show(ref)).id}"`);

  await open("01-02");
  await page
    .getByText(/unproven/i)
    .first()
    .waitFor();
  await page.evaluate('location.hash = "#/needs"');
  await page.getByText(/of app:01-01 no longer passes. app:01-02 broke it/).waitFor();
  await expectAccessible(page);
  await page.getByRole("button", { name: "Undo app:01-02" }).click();
  await page.getByText(/no longer passes/).waitFor({ state: "detached" });
  expect((await pad.clone.show("01-02")).status).not.toBe("closed");

  await open("01-01");
  await page.getByRole("button", { name: "Undo…" }).click();
  await expectAccessible(page);
  await page.getByRole("button", { name: "Undo", exact: true }).click();
  await page.getByRole("dialog").waitFor({ state: "detached" });
  expect(pad.clone.git("ls-tree", "--name-only", "tiller/app")).not.toContain(".txt");
});

import { expect, test } from "vitest";
import { openBoard } from "../../support/board.js";
import { launchpad, signal, WRITE, waitFor } from "../../support/launch.js";
import { expectAccessible, visit } from "./browser.js";

test("a person tells a running agent something from its ticket's page", async () => {
  const pad = await launchpad({ "01-01": {} });
  const { done } = pad.start(
    `grep -q blue "$TILLER_PROMPT_FILE" || { ${signal("began")}; ${waitFor("never")}; }; ${WRITE}`,
  );
  await pad.reached("began");
  const { page } = await visit((await openBoard(pad.clone)).url);
  await page.evaluate(`location.hash = "#/tickets/${(await pad.clone.show("01-01")).id}"`);

  await page.getByLabel("Your message").fill("Make it blue");
  await expectAccessible(page);
  await page.getByRole("button", { name: "Send", exact: true }).click();
  await page.getByText("Its agent is being told.").waitFor();
  expect((await done).exitCode).toBe(0);
  await page.getByLabel("Your message").waitFor({ state: "detached" });
});

import { test } from "vitest";
import { openBoard } from "../../support/board.js";
import { result, WRITE } from "../../support/launch.js";
import { servicePad } from "../../support/service.js";
import { expectAccessible, visit } from "./browser.js";

test("the board shows a service and what holds it up, and an answer there sets it going again", async (context) => {
  const pad = servicePad(context, 'min_free_disk = "1000000GiB"');
  const id = await pad.tagged("Paint");
  const asks = result({ outcome: "stuck", summary: "Which shape?" });
  const service = pad.serve(`grep -q Round "$TILLER_PROMPT_FILE" || ${asks}; ${WRITE}`);
  await service.says("Nothing new starts");
  const { page } = await visit((await openBoard(pad.clone)).url);
  const serving = page.getByText("A service is serving what is tagged auto.");
  await serving.waitFor();
  await page.getByText("Nothing new starts until more disk is free").waitFor();
  await expectAccessible(page);

  pad.configure("");
  await page.getByLabel("Your answer").fill("Round");
  await page.getByRole("button", { name: "Answer" }).click();
  await service.says(`${id} is finished`);
  await service.stop();
  await serving.waitFor({ state: "detached" });
});

import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { draft } from "../../../src/events/event.js";
import { derivedId } from "../../../src/events/ids.js";
import { write } from "../../../src/tracker/write.js";
import { openBoard } from "../../support/board.js";
import { newClone } from "../../support/clone.js";
import { planFiles } from "../../support/plans.js";
import { openTab, visit } from "./browser.js";

const MOST = { responseBytes: 150_000, elements: 6000, requests: 16, requestsPerPulse: 4 };

/** Returns a check that no answer, no page and no count of requests has outgrown its bound. */
function watchBounds(page: Page) {
  const sizes: number[] = [];
  let pulses = 0;
  page.on("response", (response) => {
    if (response.url().includes("/api/pulse")) pulses++;
    else if (response.url().includes("/api/")) sizes.push(Number(response.headers()["content-length"]));
  });
  return async () => {
    expect(sizes).not.toEqual([]);
    expect(Math.max(...sizes)).toBeLessThan(MOST.responseBytes);
    // A pulse comes every twenty seconds even with no change, so a slow machine sees more of them.
    expect(sizes.length).toBeLessThanOrEqual(MOST.requests + pulses * MOST.requestsPerPulse);
    [sizes.length, pulses] = [0, 0];
    expect(await page.locator("*").count()).toBeLessThan(MOST.elements);
  };
}

test("with 100,000 tickets every view asks for one page, and search finds the one ticket", {
  tags: ["long"],
}, async () => {
  const clone = newClone();
  const session = await clone.session();
  const id = (n: number) => derivedId("scale", `${n}`);
  const drafts = Array.from({ length: 100_000 }, (_, n) =>
    draft(
      "ticket.created",
      { id: id(n) },
      n < 50 ? { type: "epic", title: `Epic ${n}` } : { type: "task", title: `Task t${n}`, parent: id(n % 50) },
    ),
  );
  await write(session, () => ({ drafts, result: undefined }));
  session.store.close();
  const { page } = await visit(`${(await openBoard(clone)).url}#/tickets`);
  page.setDefaultTimeout(300_000);
  const expectBounded = watchBounds(page);

  await page.getByRole("region", { name: "Open" }).getByText("100,000").waitFor();
  await page.getByRole("button", { name: "Next open tickets" }).click();
  await page.getByText("26–50").waitFor();
  await page.getByRole("searchbox").fill("t77777");
  await page.getByRole("link", { name: "Task t77777" }).waitFor();
  await clone.json("ticket", "close", id(77_777));
  await page.getByRole("region", { name: "Closed" }).getByRole("link", { name: "Task t77777" }).waitFor();
  await expectBounded();

  await openTab(page, "Waves");
  await page.getByText("12 shown").waitFor();
  await expectBounded();
  await page.getByLabel("Scope").selectOption("");
  await page.getByText("The board draws up to 5,000 tickets").waitFor();
  await openTab(page, "History");
  await page.getByText("100,001 events").waitFor();
  await expectBounded();
});

test("an initiative of 231 plans is drawn whole, within the same bounds", async () => {
  const two = (n: number) => `${n + 1}`.padStart(2, "0");
  const plans = Array.from({ length: 231 }, (_, n) => {
    const [phase, plan] = [two(Math.floor(n / 7)), n % 7];
    return [
      `${phase}-${two(plan)}`,
      { title: `Plan ${n + 1}`, depends_on: plan < 2 ? [] : [`${phase}-${two(plan - 2)}`] },
    ];
  });
  const clone = newClone(planFiles(Object.fromEntries(plans)));
  await clone.json("init", "plans/app", "--propose");
  const { page } = await visit((await openBoard(clone)).url);
  const expectBounded = watchBounds(page);
  await page.getByText("221 more follow").waitFor();

  await openTab(page, "Waves");
  await page.getByText("132 waves").waitFor();
  expect(await page.locator(".node").count()).toBe(231);
  await clone.json("approve", "app");
  await page.getByText("229 waiting").waitFor();
  await expectBounded();
});

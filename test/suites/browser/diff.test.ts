import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { openBoard } from "../../support/board.js";
import { syncAll, twoClones } from "../../support/clone.js";
import { Launchpad, launchpad, result } from "../../support/launch.js";
import { planFiles } from "../../support/plans.js";
import { Repository } from "../../support/repository.js";
import { expectAccessible, visit } from "./browser.js";

const MARKUP = '<img src="leak" onerror="console.error(1)">';
const NEEDS_PERSON = { "01-01": { title: "Paint the hull", autonomous: false } };

test("a person reads the answers, the review and the diff, and only then lets the work land", async () => {
  const verdict = JSON.stringify({ verdict: "approve", findings: ["The second coat is thin."] });
  const pad = await launchpad(
    NEEDS_PERSON,
    `reviewer = "critic"\n[agents.critic]\ncommand = '''echo '${verdict}' '''`,
    {
      "paint.js": 'export function paint(hull) {\n  hull.colour = "red";\n  return hull;\n}\n',
    },
  );
  const { clone } = pad;
  await pad.launch(result({ outcome: "stuck", stuck_reason: "needs_clarification", summary: "Which colour?" }));
  await clone.json("resolve", "01-01", "Navy blue");
  const work = new Repository().write({
    "paint.js": 'export function paint(hull) {\n  hull.colour = "navy"; // \u202eevil\n  return hull;\n}\n',
    "<b>page.html": `${MARKUP}${"wide".repeat(100)}\n`,
    "logo.png": Buffer.alloc(2048),
    "long.txt": Array.from({ length: 450 }, (_, index) => `plank ${index}\n`).join(""),
    "huge.txt": "x\n".repeat(600_000),
  });
  await pad.launch(`cp "${work.dir}"/* .; ${result({ outcome: "completed", summary: "Painted it navy." })}`);
  const { url } = await openBoard(clone);
  const { page } = await visit(url);

  const item = page.getByRole("article", { name: "Paint the hull" });
  for (const text of ["Which colour?", "Navy blue", "Approved in review by critic", "The second coat is thin."])
    await item.getByText(text, { exact: true }).waitFor();
  const table = item.getByRole("table", { name: "Changes to paint.js" });
  expect(await table.getByRole("deletion").textContent()).toBe('  hull.colour = "red";');
  expect(await table.getByRole("insertion").textContent()).toBe('  hull.colour = "navy"; // U+202Eevil');
  expect(await item.getByRole("table", { name: "Changes to <b>page.html" }).textContent()).toContain(MARKUP);
  await item.getByText("A binary file: 2 KB.").waitFor();
  await item.getByText("Too large to show: 1.1 MB.").waitFor();
  await expectAccessible(page);
  expect(await item.getByText("plank 449").count()).toBe(0);
  await item.getByText("long.txt", { exact: true }).click();
  await item.getByText("plank 449").waitFor();

  const then = clone.git("rev-parse", "tickets");
  await clone.start(["board", "--export", "site"]).done;
  await item.getByRole("button", { name: "Let it land", exact: true }).click();
  await item.waitFor({ state: "detached" });
  await pad.launch("exit 1");

  await page.evaluate("location.hash = '#/tickets/01-01'");
  const attempts = page.getByRole("region", { name: "Attempts" }).getByRole("listitem");
  await attempts.filter({ hasText: "Attempt 1" }).getByText("Navy blue").waitFor();
  const landed = attempts.filter({ hasText: "approved by" });
  await landed.getByText(/^Changes to/).click();
  await landed.getByRole("table", { name: "Changes to paint.js" }).waitFor();
  await expectAccessible(page);

  await page.evaluate(`location.hash = '#/needs?at=${then}'`);
  await table.waitFor();
  expect(await page.getByRole("button", { name: /Let it land/ }).count()).toBe(0);

  const exported = await visit(pathToFileURL(join(clone.dir, "site/index.html")).href);
  await exported.page.getByText("an export holds no code").waitFor();
  await exported.page.getByText("The second coat is thin.").waitFor();
  const data = join(clone.dir, "site/data");
  expect(readdirSync(data).filter((name) => readFileSync(join(data, name), "utf8").includes("hull.colour"))).toEqual(
    [],
  );
});

test("work that was replaced behind a person's back is not approved in its place", async () => {
  const pad = await launchpad(NEEDS_PERSON);
  await pad.launch("echo red > colour");
  const { page } = await visit((await openBoard(pad.clone)).url);
  const colour = page.getByRole("table", { name: "Changes to colour" }).getByRole("insertion");
  const land = page.getByRole("button", { name: "Let it land", exact: true });
  expect(await colour.textContent()).toBe("red");

  // As in a tab that is in the background, the page learns nothing for a while.
  let wake = () => {};
  const awake = new Promise<void>((resolve) => {
    wake = resolve;
  });
  await page.route("**/api/needs", (route) => awake.then(() => route.continue()));
  await pad.clone.json("retry", "01-01");
  await pad.launch("echo blue > colour");
  await land.click();
  await page.getByRole("alert").getByText("Newer work on app:01-01 has replaced what you were shown.").waitFor();

  wake();
  const show = page.getByRole("button", { name: "Show attempt 2" });
  await show.waitFor();
  expect(await land.count()).toBe(0);
  await expectAccessible(page);
  await show.click();
  expect(await colour.textContent()).toBe("blue");
  await land.click();
  await colour.waitFor({ state: "detached" });
  await pad.launch("exit 1");
  expect(pad.clone.git("show", "tiller/app:colour")).toBe("blue");
});

test("a clone that lacks the change says so, and its button says that the work is unseen", async () => {
  const [a, b] = twoClones(planFiles(NEEDS_PERSON));
  await a.json("init", "plans/app");
  await new Launchpad(a).launch("echo red > colour");
  await syncAll(a, b);
  const { page } = await visit((await openBoard(b)).url);

  await page.getByText("is not in this clone").waitFor();
  await page.getByText("Its files, as recorded: colour").waitFor();
  await page.getByRole("button", { name: "Let it land unseen" }).waitFor();
  await expectAccessible(page);
});

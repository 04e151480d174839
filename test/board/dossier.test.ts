import { expect, test } from "vitest";
import { showDossier } from "../../src/tracker/overview/dossier.js";
import { newClone } from "../support/clone.js";
import { planFiles } from "../support/plans.js";

test("an initiative lists its phases in the order in which they run", async () => {
  const phases = ["01", "06", "06.2", "06.10", "12"];
  const clone = newClone(planFiles(Object.fromEntries(phases.map((phase) => [`${phase}-01`, {}]))));
  await clone.json("init", "plans/app");
  const { children } = await showDossier(await clone.session(), "app");
  expect(children.items.map(({ name }) => name)).toEqual(phases.map((phase) => `app:${phase}`));
});

test("a ticket with megabytes of comments gives the latest, and counts the rest", async () => {
  const clone = newClone();
  const id = await clone.create("task", "Talkative");
  for (const letter of "abc") await clone.json("ticket", "comment", id, letter.repeat(500_000));
  const { ticket, earlier_comments } = await showDossier(await clone.session(), id);
  expect([earlier_comments, ...ticket.comments.map(({ body }) => body[0])]).toEqual([1, "b", "c"]);
});

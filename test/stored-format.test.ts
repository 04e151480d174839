import { cpSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseEventPath } from "../src/events/paths.js";
import { DATA_SCHEMAS } from "../src/events/schemas.js";
import { Clone } from "./support/clone.js";
import { Repository } from "./support/repository.js";

const FIXTURE = "test/fixtures/format-1";
const answers = JSON.parse(readFileSync(`${FIXTURE}/answers.json`, "utf8"));
const paths = readdirSync(`${FIXTURE}/branch`, { recursive: true, encoding: "utf8" });

function openFixture() {
  const clone = new Clone(new Repository());
  cpSync(`${FIXTURE}/branch`, clone.dir, { recursive: true });
  clone.git("init", "--quiet", "--initial-branch=tickets");
  clone.identify("tester").commit().git("switch", "--quiet", "--orphan", "main");
  return clone;
}

test("the fixture and the docs have every event type", () => {
  const types = Object.keys(DATA_SCHEMAS).sort();
  expect([...new Set(paths.flatMap((path) => parseEventPath(path)?.type ?? []))].sort()).toEqual(types);
  const docs = readFileSync("docs/format.md", "utf8");
  expect(types.filter((type) => !docs.includes(`\`${type}\``))).toEqual([]);
});

test("a tracker of format 1 opens whole", async () => {
  const clone = openFixture();
  for (const ticket of answers.tickets) expect(await clone.show(ticket.id)).toMatchObject(ticket);
  expect((await clone.json("log")).total).toBe(answers.events);
  expect(answers.events).toBe(paths.filter(parseEventPath).length);

  const { store } = await clone.session();
  expect(await store.read((snapshot) => [snapshot.unreadable(), snapshot.specs(), snapshot.launches()])).toMatchObject([
    [],
    [{ name: "dark-mode", numbers: [{ number: 1 }], lock: { files: [{}, {}] }, initiatives: [expect.any(String)] }],
    [{ branch: "tiller/app", state: "complete", ends: [{ state: "failed" }, { state: "complete" }] }],
  ]);
});

test("its names still lead to its tickets, and it can be written to", async () => {
  const clone = openFixture();
  for (const name of ["old-1", "app:01-01", "dark:1", "dark"])
    await clone.json("ticket", "comment", name, "Still here");
  const { id } = answers.tickets.find(({ conflicts }: { conflicts: unknown[] }) => conflicts.length > 0);
  expect((await clone.json("ticket", "edit", id, "--title", "Settled")).ticket).toMatchObject({
    title: "Settled",
    conflicts: [],
  });
});

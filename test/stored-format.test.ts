import { cpSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseEventPath } from "../src/events/paths.js";
import { DATA_SCHEMAS } from "../src/events/schemas.js";
import { Clone } from "./support/clone.js";
import { Repository } from "./support/repository.js";

const FIRST = "test/fixtures/format-1";
const FIXTURES = readdirSync("test/fixtures").map((name) => `test/fixtures/${name}`);
const readJson = (path: string) => JSON.parse(readFileSync(path, "utf8"));
const answersOf = (fixture: string) => readJson(`${fixture}/answers.json`);

function eventsOf(fixture: string) {
  const paths = readdirSync(`${fixture}/branch`, { recursive: true, encoding: "utf8" });
  return paths.filter(parseEventPath).map((path) => readJson(`${fixture}/branch/${path}`));
}

function openFixture(fixture: string) {
  const clone = new Clone(new Repository());
  cpSync(`${fixture}/branch`, clone.dir, { recursive: true });
  clone.git("init", "--quiet", "--initial-branch=tickets");
  clone.identify("tester").commit().git("switch", "--quiet", "--orphan", "main");
  return clone;
}

/** The first release had these keys, but its fixture lacks them. No key may be added here. */
const WITHOUT_FIXTURE = [
  ...["alias", "parent", "assignee", "files", "created_by"].map((key) => `ticket.imported ${key}`),
  "claim.released forced",
  ...["resets_at", "worker", "agent"].map((key) => `attempt.finished ${key}`),
  "launch.finished over_budget",
];

/** Each key that the schemas allow, at any depth, and whether an event has it. A shared shape counts once. */
function keysIn(events: { type: string; data: unknown }[]) {
  const keys = new Map<unknown, Map<string, { path: string; isUsed: boolean }>>();
  // biome-ignore lint/suspicious/noExplicitAny: it walks any schema beside its values.
  const visit = ({ _zod: { def } }: any, values: any[], path: string) => {
    const known = keys.get(def) ?? new Map();
    keys.set(def, known);
    for (const [key, inner] of Object.entries(def.shape ?? {})) {
      const found = values.map((value) => value?.[key]).filter((value) => value !== undefined);
      if (found.length > 0 || !known.has(key)) known.set(key, { path: `${path} ${key}`, isUsed: found.length > 0 });
      visit(inner, found, `${path} ${key}`);
    }
    for (const inner of def.options ?? [def.innerType ?? []].flat()) visit(inner, values, path);
    if (def.element) visit(def.element, values.flat(), path);
    if (def.valueType) visit(def.valueType, values.flatMap(Object.values), path);
  };
  for (const [type, schema] of Object.entries(DATA_SCHEMAS)) {
    const data = events.filter((event) => event.type === type).map(({ data }) => data);
    visit(schema, data, type);
  }
  return [...keys.values()].flatMap((known) => [...known.values()]);
}

test("the fixtures have every event type and key", () => {
  const unused = keysIn(FIXTURES.flatMap(eventsOf)).filter(({ isUsed }) => !isUsed);
  expect(unused.map(({ path }) => path)).toEqual(WITHOUT_FIXTURE);
});

test("the docs have every event type and its keys", () => {
  const rows = readFileSync("docs/format.md", "utf8").split("\n");
  const undocumented = Object.entries(DATA_SCHEMAS).flatMap(([type, { shape }]) => {
    const row = rows.find((line) => line.split("|")[1]?.includes(`\`${type}\``));
    if (!row) return type;
    const isListed = (key: string) => new RegExp(`\`${key}\\??\``).test(row);
    const isInherited = (key: string) =>
      row.includes("any key of `ticket.edited`") && key in DATA_SCHEMAS["ticket.edited"].shape;
    return Object.keys(shape).flatMap((key) => (isListed(key) || isInherited(key) ? [] : `${type} ${key}`));
  });
  expect(undocumented).toEqual([]);
});

test.each(FIXTURES)("%s opens whole", async (fixture) => {
  const [clone, answers] = [openFixture(fixture), answersOf(fixture)];
  for (const ticket of answers.tickets) expect(await clone.show(ticket.id)).toMatchObject(ticket);
  expect((await clone.json("log")).total).toBe(answers.events);
  expect(answers.events).toBe(eventsOf(fixture).length);
  const { store } = await clone.session();
  expect(await store.read((snapshot) => snapshot.unreadable())).toEqual([]);
});

test("the first release's specs and launches are read too", async () => {
  const { store } = await openFixture(FIRST).session();
  expect(await store.read((snapshot) => [snapshot.specs(), snapshot.launches()])).toMatchObject([
    [{ name: "dark-mode", numbers: [{ number: 1 }], lock: { files: [{}, {}] }, initiatives: [expect.any(String)] }],
    [{ branch: "tiller/app", state: "complete", ends: [{ state: "failed" }, { state: "complete" }] }],
  ]);
});

test("its names still lead to its tickets, and it can be written to", async () => {
  const clone = openFixture(FIRST);
  for (const name of ["old-1", "app:01-01", "dark:1", "dark"])
    await clone.json("ticket", "comment", name, "Still here");
  const { id } = answersOf(FIRST).tickets.find(({ conflicts }: { conflicts: unknown[] }) => conflicts.length > 0);
  expect((await clone.json("ticket", "edit", id, "--title", "Settled")).ticket).toMatchObject({
    title: "Settled",
    conflicts: [],
  });
});

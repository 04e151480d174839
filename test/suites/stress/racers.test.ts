import { describe, expect, test } from "vitest";
import { Clone, newClone } from "../../support/clone.js";
import { newRemote } from "../../support/repository.js";

const RACERS = 8;

/** The clone of each racer, and the tickets that they all see. */
async function lineUp(cloneCount: number, shared: boolean, lock: boolean, ticketCount: number) {
  const files = { ".tiller/tiller.toml": `[store]\nlock = ${lock}\n` };
  const remote = newRemote(files);
  const first = shared ? new Clone(remote.clone("agent")) : newClone(files);
  const ids: string[] = [];
  while (ids.length < ticketCount) ids.push(await first.create("task", `Task ${ids.length}`));
  if (shared) await first.json("sync");
  const clones = [first, ...Array.from({ length: cloneCount - 1 }, () => new Clone(remote.clone("agent")))];
  return { ids, racers: Array.from({ length: RACERS / cloneCount }, () => clones).flat() };
}

const race = (racers: Clone[], argv: string[]) =>
  Promise.all(racers.map((clone) => clone.start([...argv, "--json"], { TILLER_ACTOR: "agent" }).done));

describe.each([
  { where: "one clone with no remote", clones: 1, shared: false, lock: true },
  { where: "one clone with no remote and no lock", clones: 1, shared: false, lock: false },
  { where: "one shared clone", clones: 1, shared: true, lock: true },
  { where: "two clones with no lock", clones: 2, shared: true, lock: false },
  { where: "eight clones", clones: 8, shared: true, lock: true },
])("eight racers with one name in $where", ({ clones, shared, lock }) => {
  test("race for one ticket: one exits 0, and seven exit 4", async () => {
    const { ids, racers } = await lineUp(clones, shared, lock, 1);
    const outcomes = await race(racers, ["claim", ...ids]);
    expect(outcomes.map(({ exitCode }) => exitCode).sort(), JSON.stringify(outcomes)).toEqual([0, 4, 4, 4, 4, 4, 4, 4]);
  });

  test("run ready --claim, and get eight different tickets", async () => {
    const { ids, racers } = await lineUp(clones, shared, lock, RACERS);
    const outcomes = await race(racers, ["ready", "--claim"]);
    const won = outcomes.map(({ stdout }) => JSON.parse(stdout).ticket?.id);
    expect(won.sort(), JSON.stringify(outcomes)).toEqual(ids.sort());
  });
});

test("eight clones that all share the tracker at once end up with all of it", async () => {
  const remote = newRemote();
  const clones = Array.from({ length: RACERS }, () => new Clone(remote.clone("agent")));
  for (const clone of clones) await clone.create("task", "Mine");
  for (const { exitCode, stdout } of await race(clones, ["sync"])) expect(exitCode, stdout).toBe(0);
  expect((await new Clone(remote.clone("reader")).json("ticket", "list")).total).toBe(RACERS);
});

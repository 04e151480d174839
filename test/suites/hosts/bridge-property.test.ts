// SEED and SIMULATION_RUNS choose the histories.
import { describe, expect, test } from "vitest";
import { Simulation } from "./bridge-simulation.js";
import { FAKES, HOSTS } from "./fakes/project.js";

const FIRST_SEED = Number(process.env.SEED ?? 20261);
const SEEDS = Array.from({ length: Number(process.env.SIMULATION_RUNS ?? 1) }, (_, index) => FIRST_SEED + index);

describe.each(HOSTS)("%s", (host) => {
  test.each(SEEDS)("random edits and broken passes end in agreement or a conflict (seed %i)", async (seed) => {
    const world = await Simulation.start(new FAKES[host](), seed);
    await world.explaining(() => world.wander());
  });

  test.each(SEEDS)(
    "a pass can be cut short at every request, for either clone to finish (seed %i)",
    { tags: ["long"] },
    async (seed) => {
      const world = await Simulation.start(new FAKES[host](), seed);
      await world.explaining(async () => {
        await world.edit("a", "new");
        await world.edit("a", "comment");
        for (const party of ["a", "host", "host", "b"] as const) await world.edit(party);
        const restore = world.save();
        const requests = await world.pass("a");
        expect(requests.filter(({ isWrite }) => isWrite).length).toBeGreaterThanOrEqual(2);

        for (const [at, { isWrite }] of requests.entries()) {
          for (const arrives of isWrite ? [false, true] : [false]) {
            restore();
            await world.pass("a", { at, arrives, kills: (at + seed) % 2 === 0 });
            await world.expectAgreement(at % 3 === 0 ? "a" : "b");
          }
        }
      });
    },
  );
});

import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { derivedId } from "../../../src/events/ids.js";
import { attemptsOf } from "../../../src/launch/recording.js";
import { read } from "../../../src/tracker/read.js";
import { write } from "../../../src/tracker/write.js";
import { syncAll, twoClones } from "../../support/clone.js";
import { WRITE } from "../../support/launch.js";
import { scratchFolder } from "../../support/repository.js";
import { ROUNDS, ticketsOf } from "../../support/served-tickets.js";
import { ServicePad } from "../../support/service.js";

const SEED = process.env.SEED ?? "20261";
const PATIENCE_MS = 540_000;

test("300 tickets from two clones land once each, while two services are killed and the remote comes and goes", async () => {
  const [a, b, remote] = twoClones({ ".tiller/tiller.toml": 'gates = ["test -e README.md"]\njobs = 4' });
  const address = join(scratchFolder(), "remote");
  symlinkSync(remote.dir, address);
  for (const clone of [a, b]) clone.git("remote", "set-url", "origin", `file://${address}`);
  await a.create("task", "Untagged");
  await syncAll(a, b);
  const desk = scratchFolder();
  const sides = await Promise.all(
    [a, b].map(async (clone) => {
      const pad = new ServicePad(clone, "app", desk);
      return { pad, session: await clone.session(), service: pad.serve(WRITE) };
    }),
  );
  let draws = 0;
  const random = (below: number) => Number.parseInt(derivedId(SEED, String(draws++)).slice(1), 36) % below;
  const pick = (index: number) => sides[index % 2] ?? expect.unreachable();
  const started = () => new Set(pick(0).pad.starts()).size;
  const deadline = performance.now() + PATIENCE_MS;
  const until = async (isDone: () => boolean | Promise<boolean>) => {
    while (!(await isDone())) {
      const logs = sides.map(({ service }) => service.output.stderr.slice(-3000) + service.output.stdout);
      const isServing = sides.every(({ service }) => service.child.exitCode === null);
      if (!isServing || performance.now() > deadline) expect.fail(`${started()} have started.\n${logs.join("\n")}`);
      await sleep(250);
    }
  };

  const [served, epics]: [string[], string[]] = [[], []];
  let killedAtWork = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const tickets = ticketsOf(round);
    await write(pick(round).session, () => ({ drafts: tickets.drafts, result: null }));
    served.push(...tickets.served);
    epics.push(tickets.epic);
    const enough = served.length - 10 - random(15);
    await until(() => started() >= enough);
    const isAway = round % 5 === 2;
    if (isAway) rmSync(address);
    await sleep(random(isAway ? 2000 : 300));
    const victim = pick(random(2));
    if (victim.service.output.stderr.includes("attempt")) killedAtWork++;
    victim.service.child.kill("SIGKILL");
    await victim.service.done;
    victim.service = victim.pad.serve(WRITE);
    if (!isAway) continue;
    await sleep(1500);
    symlinkSync(remote.dir, address);
  }
  const states = (index: number, ids: string[]) => read(pick(index).session, ({ snapshot }) => snapshot.tickets(ids));
  await until(async () => {
    const known = [...(await states(0, [...served, ...epics])), ...(await states(1, [...served, ...epics]))];
    return new Set(known.filter(({ finished }) => finished).map(({ id }) => id)).size === served.length + ROUNDS;
  });
  for (const { service } of sides) expect((await service.stop()).exitCode).toBe(0);
  await syncAll(a, b);

  const landings = sides.map(({ pad }) => {
    const format = "--format=%(trailers:key=Tiller-Ticket,valueonly)";
    return pad.clone.git("log", "--branches=tiller/*", format).split("\n").filter(Boolean);
  });
  expect(served).toHaveLength(300);
  expect(landings.flat().sort()).toEqual(served.sort());
  expect([...new Set(pick(0).pad.starts())].sort()).toEqual(served);
  for (const ticket of await states(0, served)) {
    const outcomes = attemptsOf(ticket).map(({ end }) => end?.outcome);
    expect(outcomes.filter((outcome) => outcome === "landed" || outcome === undefined)).toEqual(["landed"]);
  }
  for (const share of landings) expect(share.length).toBeGreaterThan(50);
  expect(killedAtWork).toBeGreaterThan(5);
  for (const { pad } of sides) pad.expectTidy();
});

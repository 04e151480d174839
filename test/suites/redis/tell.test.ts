import { test } from "vitest";
import { signal, WRITE, waitFor } from "../../support/launch.js";
import { eventually, newFleet } from "./fleet.js";

test.concurrent("messages reach an agent on a worker through git, before it starts and as it runs", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  const { clone, pad } = fleet;
  await fleet.worker(
    "one",
    `if [ -e half ]; then ${WRITE}; else touch half; ${signal("began")}; ${waitFor("never")}; fi`,
  );
  await clone.json("tell", "01-01", "Keep it short");
  const launch = fleet.launch();
  await eventually(() => pad.has("began"));
  expect(pad.read("prompt-01-01-1")).toContain("Keep it short");
  expect(JSON.stringify((await fleet.queue().getActive()).map(({ data }) => data))).not.toContain("Keep it short");
  await clone.json("tell", "01-01", "Make it blue");

  expect(await launch.answer()).toMatchObject({ exitCode: 0, runs: [{ attempts: 1 }] });
  expect(pad.starts()).toHaveLength(2);
  expect(pad.read("prompt-01-01-1").split("Make it blue")).toHaveLength(2);
  fleet.expectLandedOnce("01-01");
});

test.concurrent("the lower of the launcher's and the worker's max_memory holds", async (context) => {
  const { expect } = context;
  const limit = (size: string) => ({ ".tiller/tiller.toml": `max_memory = "${size}"` });
  const fleet = await newFleet(context, { "01-01": {} }, { files: limit("1GiB") });
  const hold = `"${process.execPath}" -e 'kept = Buffer.alloc(120 * 2 ** 20, 1); setTimeout(() => {}, 100000)'`;
  await fleet.workerIn(fleet.newClone("one").write(limit("100MiB")), "one", ...fleet.agentFlags(hold));
  await fleet.launch("--max-attempts", "1").answer();
  fleet.clone.write(limit("80MiB"));
  await fleet.clone.json("retry", "01-01");
  await fleet.launch("--max-attempts", "1").answer();

  expect(await fleet.attemptEnds("01-01")).toMatchObject([
    { outcome: "agent_failed", detail: expect.stringContaining("more than 100 MiB") },
    { outcome: "agent_failed", detail: expect.stringContaining("more than 80 MiB") },
  ]);
});

import { test } from "vitest";
import { liveTimeline } from "../../../src/board/launches.js";
import { liveDossier } from "../../../src/board/live-attempt.js";
import { WRITE, waitFor } from "../../support/launch.js";
import { eventually, newFleet } from "./fleet.js";

test("the board names the worker and the agent of an attempt that is still running", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  await fleet.worker("one", `${WRITE}; echo "halfway there"; ${waitFor("go")}`);
  const launch = fleet.launch();
  const session = await fleet.clone.session();
  const row = async () => (await liveTimeline(session, "app"))?.rows[0];
  await eventually(async () => (await row())?.activity === "halfway there");

  const running = [{ outcome: null, worker: "one", agent: "command" }];
  expect((await row())?.attempts).toMatchObject(running);
  expect((await liveDossier(session, "01-01")).attempts).toMatchObject(running);

  fleet.pad.put("go");
  expect((await launch.answer()).exitCode).toBe(0);
});

import { test } from "vitest";
import { result, WRITE } from "../../support/launch.js";
import { ServicePad } from "../../support/service.js";
import { eventually, newFleet } from "./fleet.js";

test.concurrent("a service runs later work on a worker that joins later, and files its follow-ups", async (context) => {
  const { expect } = context;
  const fleet = await newFleet(context, { "01-01": {} });
  const pad = Object.assign(new ServicePad(fleet.clone, "app", fleet.pad.desk), { onFinished: context.onTestFinished });
  const ids = [await pad.tagged("a"), await pad.tagged("b")];
  const service = pad.serve(null, "--queue", fleet.url);
  await service.says("cannot tell whether the workers' agents are paid");
  await fleet.worker("one", `${WRITE}; ${result({ outcome: "completed", follow_ups: ["Add docs"] })}`);
  for (const id of ids) await service.says(`${id} is finished`);
  const later = await pad.tagged("Later");
  await service.says(`${later} is finished`);

  const answer = await service.stop();
  expect(answer).toMatchObject({ exitCode: 0, service: { landed: 3, waiting: [] } });
  expect(answer.service.follow_ups).toHaveLength(3);
  expect(pad.starts().sort()).toEqual([...ids, later].sort());
  for (const id of [...ids, later]) expect(pad.landings(`tiller/${id}`)).toEqual([id]);
  await eventually(() => fleet.remoteRefs() === "");
  pad.expectTidy();
});

test.concurrent("a worker escalates after a failure of the work", async (context) => {
  const { expect } = context;
  const agent = (name: string, file: string) =>
    `[agents.${name}]\ncommand = '''echo ${name} >> "$DESK/starts"; touch ${file}'''\n`;
  const config = `agent = "small"\n${agent("small", "bad")}escalate = ["large"]\n${agent("large", "good")}`;
  const files = { ".tiller/tiller.toml": config };
  const fleet = await newFleet(context, { "01-01": { checks: ["test -e good"] } }, { files });
  await fleet.workerIn(fleet.newClone("one"), "one");

  expect(await fleet.launch().answer()).toMatchObject({ exitCode: 0, runs: [{ attempts: 2 }] });
  expect(fleet.pad.starts()).toEqual(["small", "large"]);
});

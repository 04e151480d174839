import { onTestFinished } from "vitest";
import { type Launchpad, launchpad } from "../launch.js";
import { startMockModel } from "./mock-model.js";
import type { Reply, Turn } from "./protocol.js";
import { type CliName, cliEnv, installCli, MODELS, writeFileCall } from "./real-clis.js";

/** The number of the plan that a turn is working on. */
export function planOf({ prompt }: Turn) {
  return /Complete app:(\S+) in/.exec(prompt)?.[1] ?? "";
}

/** A well-behaved model: it writes the file, then its result, and then has nothing to add. */
export function writing(name: CliName, file: string, turn: Turn): Reply {
  const resultFile = /write (\S+result\.json)/.exec(turn.prompt)?.[1] ?? "";
  const result = JSON.stringify({ outcome: "completed", summary: `Wrote ${file}` });
  return [writeFileCall(name, file, "made"), writeFileCall(name, resultFile, result)][turn.step] ?? { say: "Done." };
}

/** Launches these plans with the built tiller and the real CLI, whose model follows the script. */
export async function realLaunch(
  name: CliName,
  plans: Parameters<typeof launchpad>[0],
  script: (turn: Turn) => Reply,
  config = "",
) {
  const model = await startMockModel(script);
  onTestFinished(model.close);
  const agent = `[agents.${name}]\nprogram = ${JSON.stringify(installCli(name))}\nmodel = "${MODELS[name]}"`;
  const pad = await launchpad(plans, `${config}\n${agent}`);

  return { ...(await launchIn(pad, name, model.url)), model, pad };
}

/** Launches `app` with the agent of this CLI's name, which the config describes. */
export async function launchIn(pad: Launchpad, name: CliName, url: string, more = {}) {
  // As in a user's shell, PWD names the checkout. An agent that trusted it would work there.
  const env = { ...cliEnv(name, url), PWD: pad.clone.dir, ...more };
  const { child, done } = pad.clone.start(["launch", "app", "--agent", name, "--json"], env);
  onTestFinished(() => void child.kill());
  const { exitCode, stdout } = await done;
  return { exitCode, ...JSON.parse(stdout) };
}

import { expect, onTestFinished, test } from "vitest";
import { startMockModel } from "../../support/agents/mock-model.js";
import { type Reply, TOKENS, type Turn } from "../../support/agents/protocol.js";
import { installCli, MODELS } from "../../support/agents/real-clis.js";
import { launchIn, writing } from "../../support/agents/real-launch.js";
import { launchpad } from "../../support/launch.js";
import { until } from "../../support/until.js";

type Name = "gemini" | "opencode";

const COMMANDS = { gemini: "--acp --skip-trust", opencode: "acp" };
/** Opencode asks for nothing unless its own settings say so. */
const ASKING = { OPENCODE_PERMISSION: JSON.stringify({ edit: "ask", bash: "ask" }) };
const SLOW = "sleep 300";
const LANDED = { exitCode: 0, runs: [{ state: "complete", attempts: 1 }] };

async function start(name: Name, table: string, script: (turn: Turn) => Reply, env = {}) {
  const model = await startMockModel(script);
  onTestFinished(model.close);
  const config = `[agents.${name}]\nmodel = "${MODELS[name]}"\n${table}`;
  const pad = await launchpad({ "01-01": { checks: ["cat made.txt"] } }, config);
  return { model, pad, launch: launchIn(pad, name, model.url, env) };
}

const viaProtocol = (name: Name) => `acp = "${installCli(name)} ${COMMANDS[name]}"`;

test.each(["gemini", "opencode"] as const)("%s lands a plan through the protocol", async (name) => {
  const { launch, pad, model } = await start(name, viaProtocol(name), (turn) => writing(name, "made.txt", turn));
  const answer = await launch;

  expect(answer).toMatchObject(LANDED);
  expect(pad.clone.git("show", "tiller/app:plans/app/01-work/01-01-SUMMARY.md")).toContain("Wrote made.txt");
  expect(MODELS[name]).toContain(model.turns[0]?.model);
  // Opencode reports the cost of a whole turn, but the tokens of only its last request.
  const requests = name === "gemini" ? 3 : 1;
  expect(answer.launch).toMatchObject({
    input_tokens: requests * TOKENS.input,
    output_tokens: requests * TOKENS.output,
    unmetered: name === "gemini",
  });
  pad.expectTidy();
});

test.each(["gemini", "opencode"] as const)("%s is granted, refused and told through the protocol", async (name) => {
  const script = (turn: Turn): Reply => {
    if (turn.prompt.includes("Call it made.txt")) return writing(name, "made.txt", turn);
    if (turn.prompt.includes("A rule refused this")) return { run: SLOW };
    return turn.step === 0 ? { run: "git tag one" } : { say: "I may not." };
  };
  const table = `${viaProtocol(name)}\nallowed_tools = ["execute(sleep)"]`;
  const { launch, pad, model } = await start(name, table, script, ASKING);
  const log = async () => (await pad.clone.tiller("--json", "logs", "01-01")).stdout.replaceAll("\\", "");
  await until(async () => (await log()).includes(`"granted","act":"Running ${SLOW}"`), 120_000);
  await pad.clone.json("tell", "01-01", "Call it made.txt");
  const answer = await launch;

  expect(answer).toMatchObject(LANDED);
  expect(JSON.stringify(answer)).toContain("not permitted to use: Running git tag one");
  expect(pad.clone.git("tag")).toBe("");
  expect(await log()).toContain('"granted","act":"Editing made.txt"');
  const conversation = model.turns.at(-1)?.raw ?? "";
  for (const once of ["Complete app:01-01 in", "Call it made.txt"]) expect(conversation.split(once)).toHaveLength(2);
});

test.each(["gemini", "opencode"] as const)(
  "%s as a CLI goes on with its conversation after a message",
  async (name) => {
    const rule = name === "gemini" ? 'allowed_tools = ["run_shell_command(sleep)"]' : "";
    const { launch, pad, model } = await start(name, `program = "${installCli(name)}"\n${rule}`, (turn) => {
      if (turn.prompt.includes("Call it made.txt")) return writing(name, "made.txt", turn);
      return { run: turn.step === 0 ? "sleep 0.01" : SLOW };
    });
    await until(() => model.turns.length === 2, 120_000);
    await pad.clone.json("tell", "01-01", "Call it made.txt");

    expect(await launch).toMatchObject(LANDED);
    expect(model.turns.at(-1)?.raw).toContain("sleep 0.01");
  },
);

import { page, planner } from "../arguments.js";
import { command, flag, type Group, required, text } from "../command.js";
import { completionCommand } from "../completion.js";
import { discuss, research, scope, specName } from "./shaping-commands.js";

const draft = command({
  usage: "draft <name> [idea]",
  aliases: ["create"],
  describe: "Start a spec: creates specs/<name>/scope.md, which an agent can fill in from your idea and the code",
  args: {
    name: required(text("A short name, such as dark-mode")),
    idea: text("What you want, in a sentence or more; - reads it from stdin"),
    ...planner,
  },
  examples: ["ahoy draft dark-mode", 'ahoy draft dark-mode "Let readers pick a dark theme" --agent claude'],
  async run({ name, agent, agentCmd, ...args }, call) {
    const { draftAnswer } = await import("./present.js");
    const session = await call.session();
    const idea = (await call.text(args.idea))?.trim() || undefined;
    if (agent === undefined && agentCmd === undefined) {
      const { draftSpec } = await import("../../tracker/specs/draft.js");
      return draftAnswer(await draftSpec(session, name, idea));
    }
    const { draftWithAgent } = await import("../../launcher/planning/write-scope.js");
    const { runPlanning } = await import("../launch/run-planning.js");
    const choice = { agent, agentCmd };
    return draftAnswer(
      await runPlanning(call, (control) => draftWithAgent(session, name, idea, choice, control)),
      choice,
    );
  },
});

const number = command({
  usage: "number <name>",
  describe: "Give a spec the next number and write its PROPOSAL.md; also settles a number that two specs have",
  args: { name: specName, offline: flag("Do not ask the remote; another clone may then pick the same number") },
  examples: ["ahoy number dark-mode"],
  async run(args, call) {
    const { numberSpec } = await import("../../tracker/specs/number.js");
    const { specAnswer } = await import("./present.js");
    return specAnswer(await numberSpec(await call.session(), args.name, args), "Numbered");
  },
});

const lock = command({
  usage: "lock <name>",
  describe: "Freeze a spec: adds .lock to its folder and records its hash, so that later drift is reported",
  args: { name: specName, force: flag("Accept a drift, and record the new hash") },
  examples: ["ahoy lock 0001-dark-mode"],
  async run(args, call) {
    const { lockSpec } = await import("../../tracker/specs/lock.js");
    const { specAnswer } = await import("./present.js");
    return specAnswer({ spec: await lockSpec(await call.session(), args.name, args) }, "Locked");
  },
});

const show = command({
  usage: "show <name>",
  describe: "Show a spec and the text of its documents",
  args: { name: specName },
  examples: ["ahoy show dark-mode"],
  async run({ name }, call) {
    const { showSpec } = await import("../../tracker/specs/status.js");
    const { contentsAnswer } = await import("./present.js");
    return contentsAnswer(await showSpec(await call.session(), name));
  },
});

const status = command({
  usage: "status [name]",
  describe: "Tell a spec's state, its empty sections and its problems; with no name, those of all",
  args: { name: text(specName.describe), ...page },
  examples: ["ahoy status", "ahoy status dark-mode"],
  async run(args, call) {
    const { listSpecs, specStatus } = await import("../../tracker/specs/status.js");
    const { specAnswer, specsAnswer } = await import("./present.js");
    const session = await call.session();
    if (args.name === undefined) return specsAnswer(await listSpecs(session, args), args, call);
    return specAnswer({ spec: await specStatus(session, args.name) });
  },
});

const list = command({
  usage: "list",
  describe: "List the specs",
  args: page,
  examples: ["ahoy list"],
  run: (args, call) => status.run(args, call),
});

export const ahoy: Group = {
  usage: "ahoy",
  describe: "Shapes an idea into a spec that tiller can accept. Every answer ends with the next command.",
  commands: [draft, discuss, research, scope, number, lock, show, status, list, completionCommand("ahoy", () => ahoy)],
  examples: ["ahoy draft dark-mode", "ahoy status"],
};

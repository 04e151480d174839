import { badInput } from "../../errors.js";
import { commaSeparated, pathsIn, planner } from "../arguments.js";
import { type Command, command, count, flag, type Group, list, required, text } from "../command.js";

const initiative = text("The initiative; by default the focus, or the only one");
const offline = flag("Do not ask the remote whether the new number is free");

const accept = command({
  usage: "accept <spec>",
  describe: "Turn a spec into an initiative: with a plan for each phase, or with parallel plans that an agent proposes",
  args: {
    spec: required(text("A spec's name, number or folder")),
    asInitiative: text("The name of the new initiative; by default the spec's"),
    ...planner,
    phases: count("How many phases; by default those in the spec's Phases list, or one"),
    dryRun: flag("Show the plans that it would write"),
  },
  examples: ["tiller accept 0001-dark-mode --as-initiative myapp --phases 3", "tiller accept dark-mode --agent claude"],
  async run({ spec, asInitiative: initiative, agent, agentCmd, phases, dryRun }, call) {
    const { acceptanceAnswer } = await import("../present/new-work.js");
    const session = await call.session();
    if (agent === undefined && agentCmd === undefined) {
      const { acceptSpec } = await import("../../tracker/specs/accept.js");
      return acceptanceAnswer(await acceptSpec(session, spec, { initiative, phases, dryRun }));
    }
    if (phases !== undefined || dryRun) {
      throw badInput(
        "usage",
        "--phases and --dry-run do not go with an agent. It splits the work, and only proposes.",
        {
          hint: "tiller accept --help",
        },
      );
    }
    const { acceptWithAgent } = await import("../../launcher/planning/write-plans.js");
    const { runPlanning } = await import("../launch/run-planning.js");
    const options = { initiative, agent, agentCmd };
    return acceptanceAnswer(await runPlanning(call, (control) => acceptWithAgent(session, spec, options, control)));
  },
});

const createPlan = command({
  usage: "create <objective>",
  describe: "Write the next plan of a phase, and register it",
  args: {
    objective: required(text("What the plan is to achieve; - reads it from stdin")),
    phase: text("The phase, which may be a new one; by default the first that is unfinished"),
    initiative,
    title: text("Its title; by default the start of the objective"),
    priority: count("0 (critical) to 4; 2 by default", "p"),
    dependsOn: list("A plan that must finish first, such as 01-01"),
    files: list("A path or glob that it will change"),
    check: list("A command that must pass"),
    criterion: list("A success criterion that it covers"),
    offline,
  },
  examples: ['tiller plan create "Remember the chosen theme" --phase 02 --check "npm test"'],
  async run({ check, criterion, ...args }, call) {
    const { createPlan } = await import("../../tracker/specs/create-plan.js");
    const { newPlanAnswer } = await import("../present/new-work.js");
    const objective = (await call.text(args.objective)) ?? "";
    const input = {
      ...args,
      objective,
      dependsOn: commaSeparated(args.dependsOn),
      files: pathsIn(args.files),
      commands: check,
      criteria: criterion,
    };
    return newPlanAnswer(await createPlan(await call.session(), input));
  },
});

const insertPhase = command({
  usage: "insert <after> <title>",
  describe: "Add a phase after another, as 02.1 after 02; the next phase then waits for it",
  args: {
    after: required(text("The phase before it: 02, or app:02")),
    title: required(text("What the phase is for")),
    initiative,
    decimal: flag("Changes nothing: the number is always decimal"),
    offline,
  },
  examples: ['tiller phase insert 02 "Fix the contrast"'],
  async run(args, call) {
    const { insertPhase } = await import("../../tracker/specs/insert-phase.js");
    const { newPhaseAnswer } = await import("../present/new-work.js");
    return newPhaseAnswer(await insertPhase(await call.session(), args));
  },
});

export const specCommands: (Command | Group)[] = [
  accept,
  { usage: "plan", describe: "Add a plan to an initiative", commands: [createPlan], examples: createPlan.examples },
  { usage: "phase", describe: "Add a phase to an initiative", commands: [insertPhase], examples: insertPhase.examples },
];

import { commaSeparated, page, scope } from "../arguments.js";
import { type Command, command, count, flag, type Group, list, text } from "../command.js";

const log = command({
  usage: "log [ref]",
  describe: "Tell who did what, newest first",
  args: {
    ref: text("A ticket with all below it, a spec or a launch; by default, everything"),
    since: text("A date (2026-03-14), a time ago (2h, yesterday) or a commit"),
    until: text("The same, for where to stop"),
    by: text("Only what this actor did"),
    ...page,
  },
  examples: ["tiller log", "tiller log app --since 2d --by agent-1"],
  async run(args, call) {
    const { logOf } = await import("../../tracker/history/log.js");
    const { logAnswer } = await import("../present/log.js");
    return logAnswer(await logOf(await call.session(), args), args, call);
  },
});

const stats = command({
  usage: "stats [scope]",
  describe: "Tell what each agent has cost and achieved, and forecast the time and cost of what is left",
  args: {
    scope,
    agent: text("Forecast for this agent; by default, the one that was used last"),
    jobs: count("Forecast for this many agents at once; by default, as the scope's launch or the config says"),
  },
  examples: ["tiller stats", "tiller stats app --agent codex --jobs 8"],
  async run(args, call) {
    const { showStats } = await import("../../tracker/overview/stats.js");
    const { statsAnswer } = await import("../present/stats.js");
    return statsAnswer(await showStats(await call.session(), args));
  },
});

export const doctorCommand = command({
  usage: "doctor",
  describe: "Check the events, the index, leases, locks and worktrees; exit 1 if something is wrong",
  args: {
    fix: flag("Repair what needs no decision; no event is ever removed"),
    ignore: list("Kinds of problem to leave out, such as malformed_event"),
    ...page,
  },
  examples: ["tiller doctor", "tiller doctor --fix"],
  async run(args, call) {
    const { examine } = await import("../../tracker/doctor/doctor.js");
    const { doctorAnswer } = await import("../present/doctor.js");
    const { worktreeFindings } = await import("../../launcher/control/left-overs.js");
    const options = { ...args, ignore: commaSeparated(args.ignore), more: [worktreeFindings] };
    return doctorAnswer(await examine(await call.session(), options), args, call);
  },
});

export const historyCommands: (Command | Group)[] = [log, stats];

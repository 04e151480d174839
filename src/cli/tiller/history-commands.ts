import { page } from "../arguments.js";
import { type Command, command, type Group, text } from "../command.js";

const log = command({
  usage: "log [ref]",
  describe: "Tell who did what, newest first",
  args: {
    ref: text("A ticket with all below it, a spec or a launch; by default, everything"),
    since: text("A date (2026-03-14), a time ago (2h, yesterday) or a commit"),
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

export const historyCommands: (Command | Group)[] = [log];

import { scope } from "../arguments.js";
import { command, flag } from "../command.js";

export const prCommand = command({
  usage: "pr [scope]",
  describe: "Push a launch's work, open or update its pull request, and turn its feedback into tickets",
  args: {
    scope: { ...scope, describe: "What was launched; by default the focus, or else the latest launch" },
    draft: flag("Open the pull request as a draft"),
    dryRun: flag("Only print the title and the body; needs no host"),
  },
  examples: ["tiller pr app", "tiller pr app --dry-run"],
  async run(args, call) {
    const { pullRequestAnswer } = await import("../present/pull-request.js");
    return pullRequestAnswer({ scope: args.scope, draft: args.draft, dryRun: args.dryRun }, call);
  },
});

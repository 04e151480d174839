import { badInput } from "../../errors.js";
import { plural } from "../../text.js";
import { command, flag } from "../command.js";

export const syncCommand = command({
  usage: "sync",
  describe: "Exchange events with the remote; the first sync shares the tracker",
  args: {
    import: flag("Only pull"),
    export: flag("Only push"),
    dryRun: flag("Only count what would move"),
    recommit: flag("Put the unpushed events in one new commit, for a host that refuses the old ones"),
  },
  examples: ["tiller sync", "tiller sync --import --dry-run"],
  async run(args, call) {
    if (args.import && args.export)
      throw badInput("usage", "--import and --export exclude each other.", { hint: "tiller sync" });
    const { syncTracker } = await import("../../tracker/sync.js");
    const only = args.import ? "import" : args.export ? "export" : undefined;
    const { pulled, pushed } = await syncTracker(await call.session(), {
      only,
      dryRun: args.dryRun,
      recommit: args.recommit,
    });
    const [pull, push] = args.dryRun ? ["Would pull", "push"] : ["Pulled", "pushed"];
    return {
      data: { pulled, pushed, ...(args.dryRun && { dry_run: true }) },
      hint: args.dryRun
        ? `tiller sync${only ? ` --${only}` : ""}${args.recommit ? " --recommit" : ""}`
        : "tiller status",
      ids: [],
      pretty: () => [`${pull} ${plural(pulled, "event")} and ${push} ${pushed}.`],
    };
  },
});

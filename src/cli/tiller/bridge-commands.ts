import type { HostName } from "../../hosts/bridge/bridge.js";
import { type Command, command, flag, type Group, required, text } from "../command.js";

function passCommand(host: HostName, describe: string): Command {
  return command({
    usage: host,
    describe,
    args: {
      dryRun: flag("Only show what would change on each side"),
      yes: flag("Send even if this is the first pass, or would change very many issues"),
      retry: flag("Send again what the host would not take, and look again for issues that were gone"),
    },
    examples: [`tiller bridge ${host} --dry-run`, `tiller bridge ${host}`],
    async run({ dryRun, yes, retry }, call) {
      const { bridge } = await import("../../hosts/bridge/bridge.js");
      const { passAnswer } = await import("../present/bridge.js");
      return passAnswer(await bridge(await call.session(), host, { dryRun, yes, retry }), { dryRun, yes, retry });
    },
  });
}

const acceptCommand = command({
  usage: "accept <ref>",
  describe: "Let agents have an issue whose text is by someone without write access",
  args: { ref: required(text("The ticket, once you have read it")) },
  examples: ["tiller bridge accept github:12"],
  async run({ ref }, call) {
    const { acceptText } = await import("../../hosts/bridge/bridge.js");
    const { acceptAnswer } = await import("../present/bridge.js");
    return acceptAnswer(await acceptText(await call.session(), ref));
  },
});

export const bridgeGroup: Group = {
  usage: "bridge",
  describe: "Keep tickets in step with GitHub Issues or Jira, both ways",
  commands: [
    passCommand("github", "Run one two-way pass with GitHub Issues"),
    passCommand("jira", "Run one two-way pass with a project in Jira Cloud"),
    acceptCommand,
  ],
  examples: ["tiller bridge github --dry-run", "tiller bridge jira"],
};

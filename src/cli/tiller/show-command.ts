import { ref } from "../arguments.js";
import { command, flag, text } from "../command.js";

export const showCommand = command({
  usage: "show <ref>",
  describe: "Show a ticket, a plan, a phase or an initiative",
  args: {
    ref,
    at: text("Show it as it was at a date (2026-03-14), a time ago (2h, yesterday) or a commit"),
    allRows: flag("Show every comment, and all of a long text"),
  },
  examples: ["tiller show k3f9", "tiller show app:01-02 --at yesterday"],
  async run(args, call) {
    const { ticketAnswer } = await import("../present/ticket.js");
    const session = await call.session();
    if (args.at === undefined) {
      const { showWithNextStep } = await import("../../tracker/overview/show.js");
      const { next, ...shown } = await showWithNextStep(session, args.ref);
      return { ...ticketAnswer(shown, args.allRows), hint: next };
    }
    const { showTicketAt } = await import("../../tracker/history/past.js");
    const past = await showTicketAt(session, args.ref, args.at);
    const answer = ticketAnswer(past, args.allRows);
    const { at, commit } = past.as_of;
    return {
      ...answer,
      hint: `tiller log ${past.ticket.name} --since ${commit?.slice(0, 12) ?? at}`,
      pretty: (style) => [style.yellow(`As it was at ${commit?.slice(0, 12) ?? at}`), "", ...answer.pretty(style)],
    };
  },
});

import { ref } from "../arguments.js";
import { command, flag } from "../command.js";

export const showCommand = command({
  usage: "show <ref>",
  describe: "Show a ticket, a plan, a phase or an initiative",
  args: { ref, allRows: flag("Show every comment, and all of a long text") },
  examples: ["tiller show k3f9", "tiller show app:01-02"],
  async run(args, call) {
    const { showTicket } = await import("../../tracker/tickets/view.js");
    const { ticketAnswer } = await import("../present/ticket.js");
    return ticketAnswer(await showTicket(await call.session(), args.ref), args.allRows);
  },
});

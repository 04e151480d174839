import { parseDuration } from "../../duration.js";
import { shellWord } from "../../text.js";
import type { ClaimOptions } from "../../tracker/shapes.js";
import { lease, page, ref, scope } from "../arguments.js";
import { type Command, command, flag, type ValuesOf } from "../command.js";
import { listAnswer, nothingReady } from "../present/list.js";
import { changedAnswer } from "../present/ticket-change.js";

export function claimOptions({ ttl, offline }: ValuesOf<typeof lease>): ClaimOptions {
  return { ttlMs: ttl === undefined ? undefined : parseDuration(ttl, "--ttl"), offline };
}

const ready = command({
  usage: "ready [scope]",
  describe: "List what can start now, or take the top item",
  args: { scope, claim: flag("Claim the top item, so that nobody else gets it"), ...lease, ...page },
  examples: ["tiller ready", "tiller ready --claim"],
  async run(args, call) {
    const session = await call.session();
    if (!args.claim) {
      const { readyTickets } = await import("../../tracker/tickets/list.js");
      const take = ["tiller ready", args.scope && shellWord(args.scope), "--claim"].filter(Boolean).join(" ");
      const list = await readyTickets(session, args);
      return list.total === 0 ? nothingReady({}) : { ...listAnswer(list, args, call), hint: take };
    }
    const { claimNext } = await import("../../tracker/claims/claim.js");
    const claimed = await claimNext(session, { ...claimOptions(args), scope: args.scope });
    if (!claimed) return nothingReady({ ticket: null });
    const { summaryOf } = await import("../../tracker/tickets/view.js");
    const answer = changedAnswer("Claimed", claimed);
    return { ...answer, data: { ...claimed, total: 1, tickets: [summaryOf(claimed.ticket)] } };
  },
});

const claim = command({
  usage: "claim <ref>",
  describe: "Take a ticket under a lease; exit 4 if someone has it",
  args: { ref, ...lease, renew: flag("Extend the claim that you hold") },
  examples: ["tiller claim k3f9 --ttl 2h", "tiller claim k3f9 --renew"],
  async run(args, call) {
    const { claimTicket, renewTicketClaim } = await import("../../tracker/claims/claim.js");
    const answer = await (args.renew ? renewTicketClaim : claimTicket)(
      await call.session(),
      args.ref,
      claimOptions(args),
    );
    return changedAnswer(args.renew ? "Renewed" : "Claimed", answer);
  },
});

const release = command({
  usage: "release <ref>",
  describe: "Give a claim back",
  args: { ref, force: flag("End someone else's claim"), offline: flag("Do not tell the remote yet") },
  examples: ["tiller release k3f9"],
  async run(args, call) {
    const { releaseTicket } = await import("../../tracker/claims/claim.js");
    return {
      ...changedAnswer("Released", await releaseTicket(await call.session(), args.ref, args)),
      hint: "tiller ready",
    };
  },
});

export const claimCommands: Command[] = [ready, claim, release];

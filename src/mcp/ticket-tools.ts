import * as z from "zod/mini";
import { parseDuration } from "../duration.js";
import { badInput } from "../errors.js";
import { RELATIONS, STATUSES, TICKET_TYPES } from "../events/vocabulary.js";
import { claimNext, claimTicket, releaseTicket, renewTicketClaim } from "../tracker/claims/claim.js";
import { commentOn } from "../tracker/tickets/annotate.js";
import { createTicket } from "../tracker/tickets/create.js";
import { editTicket } from "../tracker/tickets/edit.js";
import { linkTickets } from "../tracker/tickets/link.js";
import { closeTickets, transitionTicket } from "../tracker/tickets/status.js";
import { changeReply, finishReply, forAnyone, fullReply } from "./replies.js";
import { described, optionalText, optionalTexts, type Reply, ref, scope, type Tool, tool } from "./tool.js";

const fields = {
  description: z.optional(described(z.string(), "Markdown")),
  priority: z.optional(described(z.int().check(z.minimum(0), z.maximum(4)), "0 is critical; 2 by default")),
  parent: optionalText,
  assignee: optionalText,
  files: z.optional(described(z.array(z.string()), "Paths or globs that the work will change")),
};

const create = tool({
  name: "create_ticket",
  description: "Create a ticket.",
  input: { type: z.enum(TICKET_TYPES), title: z.string(), ...fields, depends_on: optionalTexts, tags: optionalTexts },
  run: async (session, { depends_on, ...ticket }) =>
    changeReply(await createTicket(session, { ...ticket, dependsOn: depends_on })),
});

const edit = tool({
  name: "edit_ticket",
  description: 'Change the given fields. "" clears the parent or the assignee.',
  input: { ref, type: z.optional(z.enum(TICKET_TYPES)), title: optionalText, ...fields },
  run: async (session, { ref, ...changes }) => forAnyone(changeReply, await editTicket(session, ref, changes)),
});

const comment = tool({
  name: "comment_ticket",
  description: "Add a comment.",
  input: { ref, text: z.string() },
  run: async (session, { ref, text }) => forAnyone(changeReply, await commentOn(session, ref, text)),
});

const link = tool({
  name: "link_tickets",
  description: "Link two tickets: ref depends_on other, ref blocks other, and so on.",
  input: { ref, relation: z.enum([...RELATIONS, "blocks"]), other: z.string() },
  run: async (session, { ref, other, relation }) =>
    forAnyone(changeReply, await linkTickets(session, ref, other, relation)),
});

const transition = tool({
  name: "transition_ticket",
  description: "Set a plain ticket's status, for instance to block or reopen it.",
  input: { ref, status: z.enum(STATUSES), reason: optionalText },
  run: async (session, { ref, ...change }) => finishReply(await transitionTicket(session, ref, change)),
});

const close = tool({
  name: "close_ticket",
  description: "Close a plain ticket, and learn what that unblocked. A plan is finished with verify and advance.",
  input: { ref, reason: z.optional(described(z.string(), "What was done")) },
  async run(session, { ref, reason }): Promise<Reply> {
    const { closed: _, ...answer } = await closeTickets(session, [ref], reason);
    return finishReply(answer);
  },
});

const claim = tool({
  name: "claim",
  description: "Take a ticket under a lease, so that no other agent gets it. With no ref, take the top ready item.",
  input: {
    ref: z.optional(ref),
    scope,
    ttl: z.optional(described(z.string(), "Such as 2h; 30m by default")),
    renew: z.optional(described(z.boolean(), "Extend the claim that you hold on ref")),
    offline: z.optional(described(z.boolean(), "Do not ask the remote; the claim is provisional")),
  },
  async run(session, { ref, scope, ttl, renew, offline }): Promise<Reply> {
    const options = { offline, ttlMs: ttl === undefined ? undefined : parseDuration(ttl, "ttl") };
    if (ref !== undefined) {
      if (renew) return changeReply(await renewTicketClaim(session, ref, options));
      return fullReply(await claimTicket(session, ref, options));
    }
    if (renew) throw badInput("usage", "renew needs the ref of the ticket that you hold.", { hint: "tiller prime" });
    const claimed = await claimNext(session, { ...options, scope });
    return claimed ? fullReply(claimed) : { ticket: null, agent_hint: "tiller status" };
  },
});

const release = tool({
  name: "release",
  description: "Give your claim back.",
  input: { ref },
  run: async (session, { ref }) => ({ ...changeReply(await releaseTicket(session, ref)), agent_hint: "tiller ready" }),
});

export const ticketTools: Tool[] = [create, edit, comment, link, transition, close, claim, release];

import * as z from "zod/mini";
import { STATUSES, TICKET_TYPES } from "../events/vocabulary.js";
import { shellWord } from "../text.js";
import { primeAgent } from "../tracker/overview/prime.js";
import { showWithNextStep } from "../tracker/overview/show.js";
import { listTickets, readyTickets, searchTickets } from "../tracker/tickets/list.js";
import { fullReply, listReply } from "./replies.js";
import { described, optionalText, page, type Reply, ref, scope, type Tool, tool } from "./tool.js";

const prime = tool({
  name: "prime",
  description: "What you hold, what is next, and how the tracker works. Call it first.",
  input: {},
  async run(session): Promise<Reply> {
    const { text, overview } = await primeAgent(session);
    return { text, agent_hint: overview.next.command };
  },
});

const ready = tool({
  name: "ready",
  description: "List the work that can start now, most urgent first.",
  input: { scope, ...page },
  async run(session, query): Promise<Reply> {
    const take = `tiller ready ${query.scope ? `${shellWord(query.scope)} ` : ""}--claim`;
    return listReply(await readyTickets(session, query), query, take);
  },
});

const show = tool({
  name: "show",
  description: "Read a ticket or plan: its description, latest comments, blockers, claim and checks.",
  input: { ref },
  async run(session, { ref }): Promise<Reply> {
    const { next, ...shown } = await showWithNextStep(session, ref);
    return { ...fullReply(shown), agent_hint: next };
  },
});

const list = tool({
  name: "list_tickets",
  description: "List tickets, most urgent first.",
  input: {
    type: z.optional(z.enum(TICKET_TYPES)),
    status: z.optional(described(z.array(z.enum(STATUSES)), "All but closed by default")),
    parent: optionalText,
    tag: optionalText,
    assignee: optionalText,
    ...page,
  },
  run: async (session, query) => listReply(await listTickets(session, query), query),
});

const search = tool({
  name: "search_tickets",
  description: "Find tickets, closed ones too, that contain all these words.",
  input: { words: z.string(), ...page },
  run: async (session, query) => listReply(await searchTickets(session, query.words, query), query),
});

export const readingTools: Tool[] = [prime, ready, show, list, search].map((each) => ({ ...each, readOnly: true }));

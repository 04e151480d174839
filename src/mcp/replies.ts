import { oneLine } from "../text.js";
import { nextCommand, nextForAnyone } from "../tracker/next-command.js";
import type { FinishAnswer, Page, TicketAnswer, TicketList, TicketSummary } from "../tracker/shapes.js";
import { boundedTicket } from "../tracker/tickets/bounded.js";
import type { Reply } from "./tool.js";

const ROW_TITLE = 120;

function row<Row extends TicketSummary>(ticket: Row): Row {
  return { ...ticket, title: oneLine(ticket.title, ROW_TITLE) };
}

/** All that an agent needs in order to work on the ticket. */
export function fullReply(answer: TicketAnswer): Reply {
  const { ticket, left_out } = boundedTicket(answer.ticket);
  return {
    ...answer,
    ticket,
    left_out: left_out.length > 0 ? left_out : undefined,
    agent_hint: nextCommand(answer.ticket),
  };
}

/** Just where the ticket stands after a write: the agent has read the rest already. */
export function changeReply(answer: TicketAnswer): Reply {
  const { id, ref, type, title, status, priority, blocked_by, claim, run } = boundedTicket(answer.ticket).ticket;
  const standing = { blocked_by, claim, run: run && { state: run.state, attempts: run.attempts } };
  return {
    ...answer,
    ticket: row({ id, ref, type, title, status, priority, ...standing }),
    agent_hint: nextCommand(answer.ticket),
  };
}

/** For a call that anyone may make: its hint must not tell one agent to finish what another holds. */
export function forAnyone(reply: (answer: TicketAnswer) => Reply, answer: TicketAnswer): Reply {
  return { ...reply(answer), agent_hint: nextForAnyone(answer.ticket) };
}

export function evidenceReply(answer: TicketAnswer): Reply {
  return { ...changeReply(answer), checks: boundedTicket(answer.ticket).ticket.run?.verification?.checks };
}

export function finishReply(answer: FinishAnswer): Reply {
  const reply = { ...changeReply(answer), unblocked: answer.unblocked.map(row) };
  return answer.unblocked_total > 0 ? { ...reply, agent_hint: "tiller ready --claim" } : reply;
}

export function listReply({ total, tickets }: TicketList, { offset = 0 }: Page, hint?: string): Reply {
  const [first] = tickets;
  const end = offset + tickets.length;
  return {
    total,
    tickets: tickets.map(row),
    next_offset: first && end < total ? end : undefined,
    agent_hint: first ? (hint ?? `tiller show ${first.id}`) : "tiller status",
  };
}

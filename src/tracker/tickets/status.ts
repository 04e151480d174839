import { badInput, contended, refused } from "../../errors.js";
import { type Draft, draft } from "../../events/event.js";
import { STATUSES, type Status } from "../../events/vocabulary.js";
import { handleOf } from "../../reducer/names.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { endClaim, requireLeaseKept, requireUnclaimedByOthers, warnIfLeaseLost } from "../claims/lease.js";
import { nextCommand } from "../next-command.js";
import { commandFor } from "../runs/trigger-commands.js";
import { warnOfSecrets } from "../secrets.js";
import type { Session } from "../session.js";
import type { FinishAnswer, TicketAnswer, TicketSummary, TicketView } from "../shapes.js";
import { type Turn, write } from "../write.js";
import { changeTicket } from "./change.js";
import { isInConflict } from "./edit.js";
import { checkedChoice, checkedText } from "./input.js";
import { requireNoOpenChildren, requireOpenParent } from "./structure.js";
import { finishAnswer } from "./unblocked.js";
import { summaryOf, viewOf } from "./view.js";

/** Closes all the tickets or none. Closing a closed one changes nothing. */
export async function closeTickets(
  session: Session,
  references: readonly string[],
  reason?: string,
): Promise<FinishAnswer & { closed: TicketSummary[] }> {
  const { first, closed } = await write(session, (turn) => {
    const tickets = [...new Map(references.map(turn.find).map((ticket) => [ticket.id, ticket])).values()];
    if (!tickets[0]) throw badInput("no_ticket", "No ticket was named.", { hint: "tiller ticket close --help" });
    const closing = tickets.map(({ id }) => id);
    for (const ticket of tickets) warnIfLeaseLost(turn, ticket);
    const newly = tickets.filter(({ status }) => status !== "closed");
    return {
      drafts: tickets.flatMap((ticket) => statusDrafts(turn, ticket, "closed", reason, closing)),
      result: { first: tickets[0].id, closed: newly.map((ticket) => summaryOf({ ...ticket, status: "closed" })) },
    };
  });
  if (closed.length > 0) await warnOfSecrets(session, reason);
  return {
    ...(await finishAnswer(
      session,
      first,
      closed.map(({ id }) => id),
    )),
    closed,
  };
}

export function reopenTicket(session: Session, reference: string, reason?: string): Promise<TicketAnswer> {
  return changeTicket(session, reference, (ticket, turn) => statusDrafts(turn, ticket, "open", reason));
}

export interface StatusChange {
  status: string;
  /** Refuse, as a lost race, unless the ticket has this status. */
  expected?: string | undefined;
  reason?: string | undefined;
}

export async function transitionTicket(
  session: Session,
  reference: string,
  change: StatusChange,
): Promise<FinishAnswer> {
  const status = checkedChoice("status", change.status, STATUSES);
  const expected = change.expected === undefined ? undefined : checkedChoice("status", change.expected, STATUSES);
  let finishes = false;
  const { ticket } = await changeTicket(session, reference, (ticket, turn) => {
    if (expected !== undefined && ticket.status !== expected) {
      throw contended("unexpected_status", `${handleOf(ticket)} is ${ticket.status}, not ${expected}.`, {
        hint: `tiller show ${handleOf(ticket)}`,
      });
    }
    finishes = status === "closed" && ticket.status !== "closed";
    return statusDrafts(turn, ticket, status, change.reason);
  });
  return finishAnswer(session, ticket.id, finishes ? [ticket.id] : []);
}

/** Sets the status of a ticket that has no run. `closing` are the tickets that close in the same commit. */
export function statusDrafts(
  turn: Turn,
  ticket: IndexedTicket,
  status: Status,
  reason: string | undefined,
  closing: readonly string[] = [],
): Draft[] {
  requireLeaseKept(turn, ticket);
  checkedText("The reason", reason);
  if (ticket.status === status && !isInConflict(ticket, "status")) {
    if (reason && reason !== ticket.reason) warnOfUnusedReason(turn, ticket, status);
    return [];
  }
  if (status === "closed") requireNoOpenChildren(turn.snapshot, ticket, closing);
  if (ticket.status !== status) requireOwnStatus(turn, ticket);
  if (status === "closed") return [draft("ticket.closed", ticket, { reason }), ...endClaim(turn, ticket)];

  if (status === "in_progress") requireUnclaimedByOthers(turn, ticket);
  if (ticket.status !== "closed") return [draft("ticket.transitioned", ticket, { status, reason })];
  requireOpenParent(turn.snapshot.ancestors(ticket)[0]);
  return [
    status === "open"
      ? draft("ticket.reopened", ticket, { reason })
      : draft("ticket.transitioned", ticket, { status, reason }),
  ];
}

export function warnOfUnusedReason({ warn }: Turn, ticket: IndexedTicket, state: string): void {
  warn(`${handleOf(ticket)} was already ${state}, so the reason was not recorded. A comment would keep it.`);
}

function requireOwnStatus(turn: Turn, ticket: IndexedTicket): void {
  const name = handleOf(ticket);
  if (ticket.group) {
    throw refused("derived_status", `The status of ${name} follows from its children's.`, {
      hint: `tiller ticket list --parent ${name} --all`,
    });
  }
  if (!ticket.run) return;
  const view = viewOf(turn, ticket);
  const ends = "It ends with tiller complete once it has passed verification, or with tiller abandon.";
  const message = `${name} takes its status from its run, which is ${view.run?.state}.`;
  throw refused("has_run", ticket.status === "closed" ? message : `${message} ${ends}`, { hint: wayOn(view) });
}

function wayOn(ticket: TicketView): string {
  const { name, plan, run } = ticket;
  if (run?.state === "complete") return `tiller rework ${name}`;
  const next = nextCommand(ticket);
  // A plain ticket has no manual checks, so asking to close it is already its worker's verdict.
  return !plan && next === commandFor("verify", name) ? commandFor("pass", name) : next;
}

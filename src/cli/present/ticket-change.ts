import { oneLine } from "../../text.js";
import { nextCommand, nextForAnyone } from "../../tracker/next-command.js";
import type { FinishAnswer, TicketAnswer, TicketSummary, TicketView } from "../../tracker/shapes.js";
import type { Answer } from "../output/answer.js";
import { paintState, type Style } from "../output/style.js";
import { block } from "../output/table.js";
import { briefRow, countLine, ticketTable } from "./list.js";

/** The answer to a write: the whole ticket in JSON, and just where it now stands elsewhere. */
export function changedAnswer(done: string, answer: TicketAnswer, note?: string | null): Answer {
  const { ticket } = answer;
  return {
    data: answer,
    brief: { ...answer, ticket: standingOf(ticket) },
    hint: nextCommand(ticket),
    ids: [ticket.id],
    pretty: (style) => [
      doneLine(style, done, ticket),
      ...claimLine(style, ticket),
      ...(note ? ["", ...block(note)] : []),
    ],
  };
}

/** The answer to a write that anyone may make, whoever holds the ticket. */
export function editedAnswer(done: string, answer: TicketAnswer): Answer {
  return { ...changedAnswer(done, answer), hint: nextForAnyone(answer.ticket) };
}

/** The answer to a write that may have finished something. `all` are the tickets that it finished, if several. */
export function finishedAnswer(done: string, answer: FinishAnswer, all: readonly TicketSummary[] = []): Answer {
  const { ticket, unblocked, unblocked_total } = answer;
  const others = all.filter(({ id }) => id !== ticket.id);
  const base = changedAnswer(done, answer);
  return {
    ...base,
    brief: withoutBlanks({
      ...base.brief,
      closed: others.length > 0 ? all.map(({ id }) => id) : null,
      unblocked: unblocked.map(briefRow),
      unblocked_total: unblocked_total > unblocked.length ? unblocked_total : null,
    }),
    hint: unblocked_total > 0 ? "tiller ready --claim" : base.hint,
    ids: [ticket.id, ...others.map(({ id }) => id)],
    pretty: (style) => [
      ...base.pretty(style),
      ...others.map((other) => `${done} ${style.bold(other.id)}: ${oneLine(other.title, 100)}`),
      ...(unblocked_total > 0 ? ["", "Now ready:", ...ticketTable(style, unblocked, "  ")] : []),
      ...countLine(style, unblocked_total, unblocked.length),
    ],
  };
}

function doneLine(style: Style, done: string, { name, title, run, status, deleted }: TicketView): string {
  const state = paintState(style, deleted ? "deleted" : (run?.state ?? status));
  return `${done} ${style.bold(name)}: ${oneLine(title, 100)} ${style.dim("·")} ${state}`;
}

function claimLine(style: Style, { claim }: TicketView): string[] {
  return claim ? [style.dim(`Held by ${claimText(claim)}`)] : [];
}

export function claimText({ actor, expires, confirmed }: NonNullable<TicketView["claim"]>): string {
  return `${oneLine(actor, 60)} until ${shortTime(expires)}${confirmed ? ", confirmed by the remote" : ""}`;
}

export function shortTime(time: string): string {
  return `${time.slice(0, 10)} ${time.slice(11, 16)} UTC`;
}

function standingOf(ticket: TicketView): object {
  const { id, ref, type, title, status, priority, parent, tags, blocked_by, claim, run, conflicts, deleted } = ticket;
  const state = run && { state: run.state, attempts: run.attempts };
  const fields = { id, ref, type, title, status, priority, parent, tags, blocked_by: blocked_by.slice(0, 50), claim };
  return withoutBlanks({ ...briefRow(fields), run: state, conflicts: conflicts.map(({ field }) => field), deleted });
}

/** Leaves out what says nothing: null, false, and whatever is empty. */
export function withoutBlanks(object: object): object {
  const says = (value: unknown): boolean =>
    typeof value === "object" && value !== null ? Object.keys(value).length > 0 : value === 0 || Boolean(value);
  return Object.fromEntries(Object.entries(object).filter(([, value]) => says(value)));
}

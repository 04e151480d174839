import { oneLine } from "../../text.js";
import type { Page, TicketList, TicketSummary } from "../../tracker/shapes.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import { paintState, type Style } from "../output/style.js";
import { table } from "../output/table.js";

const BRIEF_TITLE = 100;

type Row = TicketSummary & { state?: string | null };

export function listAnswer({ total, tickets }: TicketList<Row>, page: Page, call: Call): Answer {
  const [first] = tickets;
  return {
    data: { total, tickets },
    brief: { total, tickets: tickets.map(briefRow) },
    hint: nextPage(total, tickets.length, page, call) ?? (first ? `tiller show ${first.id}` : "tiller status"),
    ids: tickets.map(({ id }) => id),
    pretty: (style) =>
      total === 0 ? ["Nothing found."] : [...ticketTable(style, tickets), ...countLine(style, total, tickets.length)],
  };
}

/** `more` are the keys that the answer would have had besides the list. */
export function nothingReady(more: object): Answer {
  return {
    data: { ...more, total: 0, tickets: [] },
    hint: "tiller status",
    ids: [],
    pretty: () => ["Nothing is ready."],
  };
}

/** The command that shows the next rows, if there are any. */
export function nextPage(total: number, shown: number, { offset = 0 }: Page, call: Call): string | undefined {
  return shown > 0 && offset + shown < total ? call.withOffset(offset + shown) : undefined;
}

export function countLine(style: Style, total: number, shown: number): string[] {
  return shown < total ? [style.dim(`${shown} of ${total} shown.`)] : [];
}

export function briefRow<T extends { title: string }>(row: T): T {
  return { ...row, title: oneLine(row.title, BRIEF_TITLE) };
}

export function ticketTable(style: Style, rows: readonly Row[], indent: string = ""): string[] {
  const cells = rows.map(({ id, ref, type, priority, status, state, deleted, title }) => [
    style.dim(id),
    style.bold(oneLine(ref ?? "", 40)),
    priority < 2 ? style.red(`P${priority}`) : `P${priority}`,
    type,
    paintState(style, deleted ? "deleted" : (state ?? status)),
    title,
  ]);
  return table(style, cells, indent);
}

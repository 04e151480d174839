import { stringify } from "csv-stringify/sync";
import { RELATIONS } from "../../events/vocabulary.js";
import type { Ticket } from "../../reducer/ticket.js";
import { guardCell } from "../formula-guard.js";

const COLUMNS: Record<string, (ticket: Ticket) => string | null> = {
  id: (ticket) => ticket.id,
  ref: (ticket) => ticket.ref,
  type: (ticket) => ticket.type,
  title: (ticket) => ticket.title,
  status: (ticket) => ticket.status,
  reason: (ticket) => ticket.reason,
  priority: (ticket) => String(ticket.priority),
  parent: (ticket) => ticket.parent,
  assignee: (ticket) => ticket.assignee,
  tags: (ticket) => ticket.tags.join(", "),
  files: (ticket) => ticket.files.join(", "),
  ...Object.fromEntries(RELATIONS.map((relation) => [relation, (ticket: Ticket) => targetsOf(ticket, relation)])),
  created_at: (ticket) => ticket.createdAt,
  created_by: (ticket) => ticket.createdBy,
  updated_at: (ticket) => ticket.updatedAt,
  description: (ticket) => ticket.description,
};

/** One row for each ticket, safe to open in a spreadsheet. */
export function writeCsv(tickets: readonly Ticket[]): string {
  const rows = tickets.map((ticket) => Object.values(COLUMNS).map((cell) => guardCell(cell(ticket) ?? "")));
  // Where the list separator is a semicolon or a tab, an unquoted one would start a cell of its own.
  const text = stringify([Object.keys(COLUMNS), ...rows], { quoted_match: /[;\t\r]/ });
  // Excel reads a file without a byte-order mark in the local code page.
  return /\P{ASCII}/u.test(text) ? `\uFEFF${text}` : text;
}

function targetsOf(ticket: Ticket, relation: string): string {
  return ticket.links.flatMap((link) => (link.relation === relation ? [link.target] : [])).join(", ");
}

import { groupBy } from "../../group-by.js";
import { LIMITS } from "../../limits.js";
import type { Ticket } from "../../reducer/ticket.js";
import { oneLine, plainText } from "../../text.js";

/** A task list, with children nested under their parents and descriptions as quotations. */
export function writeMarkdown(tickets: readonly Ticket[]): string {
  const ids = new Set(tickets.map((ticket) => ticket.id));
  const children = groupBy(tickets, ({ parent }) => (ids.has(parent ?? "") ? parent : null));
  const items: string[] = [];
  const write = (ticket: Ticket, depth: number): void => {
    if (depth > LIMITS.parentDepth || !ids.delete(ticket.id)) return;
    items.push(itemOf(ticket, "  ".repeat(depth)));
    for (const child of children.get(ticket.id) ?? []) write(child, depth + 1);
  };
  // The second pass reaches tickets whose parents make a cycle, which two clones can do together.
  for (const ticket of [...(children.get(null) ?? []), ...tickets]) write(ticket, 0);
  return items.join("");
}

function itemOf({ title, description, status }: Ticket, indent: string): string {
  const lines = description.trim() === "" ? [] : plainText(description).trimEnd().split("\n");
  const quotation = lines.map((line) => `${indent}  > ${escaped(line)}`.trimEnd());
  return `${[`${indent}- [${status === "closed" ? "x" : " "}] ${escaped(oneLine(title))}`, ...quotation].join("\n")}\n`;
}

/** Keeps ticket text from becoming HTML, a link or a task of its own. */
function escaped(text: string): string {
  return text.replace(/[\\<[]/g, "\\$&");
}

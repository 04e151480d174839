import { handleOf } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import { oneLine } from "../../text.js";

/** What people call the ticket. Two sources can share an old id, so a command needs `handleOf` instead. */
export function shownName(ticket: Ticket): string {
  return oneLine(ticket.ref ?? "", 60) || handleOf(ticket);
}

import type { IndexedTicket, Snapshot } from "./snapshot.js";

const BATCH_SIZE = 2000;

/** Every ticket, deleted ones too, oldest first. It loads in batches, as one query's text could outgrow a string. */
export function allTickets(snapshot: Snapshot): IndexedTicket[] {
  const ids = snapshot.database.column<string>("SELECT id FROM tickets ORDER BY created_at, sort_name, id");
  const tickets = new Map<string, IndexedTicket>();
  for (let start = 0; start < ids.length; start += BATCH_SIZE) {
    for (const ticket of snapshot.tickets(ids.slice(start, start + BATCH_SIZE))) tickets.set(ticket.id, ticket);
  }
  return ids.flatMap((id) => tickets.get(id) ?? []);
}

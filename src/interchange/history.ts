import type { EventFile } from "../events/encoding.js";
import { type Draft, draft } from "../events/event.js";
import { extend } from "../reducer/extend.js";
import { reduce } from "../reducer/reduce.js";
import { changesSince } from "./changes.js";
import { asFlaw, Flaw } from "./findings.js";
import type { TicketRecord } from "./record.js";

/** The events on an exported line, and then those that say how someone has edited the line's fields since. */
export function historyWithEdits(record: TicketRecord): EventFile[] {
  const { key: id, history = [], edges = [] } = record;
  const subject = { id, events: history.map(({ event }) => event), unreadable: [] };
  const { ticket } = reduce(subject);
  if (ticket === undefined) throw new Flaw("its events are not those of a ticket");
  // The line shows the status that an initiative or a phase derives from its children.
  const fields = ticket.group ? { ...record.fields, status: undefined } : record.fields;
  const parent = edges.find(({ relation }) => relation === "parent")?.other ?? null;
  const links = edges.flatMap(({ relation, other }) => (relation === "parent" ? [] : [{ relation, target: other }]));
  const changes = changesSince(ticket, { id, record: { ...record, fields }, parent, links });
  const drafts: Draft[] = Object.keys(changes).length > 0 ? [draft("ticket.imported", ticket, changes)] : [];
  for (const { body, actor, at } of record.comments.slice(ticket.comments.length)) {
    drafts.push({ ...draft("ticket.commented", ticket, { body }), actor, at });
  }
  if (drafts.length === 0) return history;
  return [
    ...history,
    ...asFlaw(() => extend(subject, drafts, { actor: "jsonl", at: record.updatedAt ?? ticket.updatedAt })),
  ];
}

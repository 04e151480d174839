import { type Draft, draft } from "../../events/event.js";
import type { Findings } from "../../interchange/findings.js";
import { listOrigin } from "../../interchange/lists/task-list.js";
import type { Connected } from "../../interchange/record.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { shownName } from "../tickets/shown-name.js";
import type { Comparison } from "./compare.js";

/**
 * A list is read whole, so more follows from it than from an export. An unfinished task that has gone from it is
 * deleted, and a group that was closed here opens again when the list gives it new work.
 */
export function followLists(
  snapshot: Snapshot,
  nodes: readonly Connected[],
  result: Comparison,
  findings: Findings,
): Comparison {
  const listed = new Map(nodes.map((node) => [node.id, node]));
  const drafts: Draft[] = [];
  const oddities = [...result.oddities];
  const epics = nodes.filter(({ record }) => listOrigin.safeParse(record.extra.task_list).data?.task === undefined);
  const present = new Map(epics.flatMap(({ id }) => snapshot.tree(id)).map((ticket) => [ticket.id, ticket]));

  const isGone = ({ id, extra, status }: Ticket): boolean =>
    !listed.has(id) && status !== "closed" && listOrigin.safeParse(extra.task_list).success;
  // A line that was skipped as broken has not gone.
  const gone = findings.hasBroken ? [] : [...present.values()].filter(isGone);
  const kept = new Set<string | null>();
  for (const ticket of present.values()) {
    const isInUse = !listed.has(ticket.id) && (!isGone(ticket) || ticket.run !== null);
    if (!isInUse || ticket.status === "closed") continue;
    for (let at: Ticket | undefined = ticket; at && !kept.has(at.id); at = present.get(at.parent ?? ""))
      kept.add(at.id);
  }
  for (const ticket of gone) {
    const outcome = kept.has(ticket.id) ? "kept since work here has begun" : "deleted";
    oddities.push([`Tasks that have gone from their list, ${outcome}`, ticket.ref ? shownName(ticket) : ticket.title]);
    if (!kept.has(ticket.id)) drafts.push(draft("ticket.imported", ticket, { deleted: true }));
  }

  const reopened = new Set(result.drafts.filter(({ data }) => "status" in data).map(({ subject }) => subject));
  for (const { id, parent, record } of nodes) {
    if (present.has(id) || record.fields.status === "closed" || snapshot.ticket(id)) continue;
    for (let above = listed.get(parent ?? ""); above; above = listed.get(above.parent ?? "")) {
      const ticket = present.get(above.id);
      if (ticket?.status !== "closed" || ticket.run || reopened.has(ticket.id)) continue;
      reopened.add(ticket.id);
      drafts.push(draft("ticket.reopened", ticket, { reason: "Its list has new work." }));
    }
  }
  const counts = { ...result.counts, updated: result.counts.updated + gone.filter(({ id }) => !kept.has(id)).length };
  return { drafts: [...result.drafts, ...drafts], counts, oddities };
}

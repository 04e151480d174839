import type { Relation, TicketType } from "../../events/vocabulary.js";
import type { Ticket } from "../../reducer/ticket.js";

const TYPES: Record<TicketType, string> = { epic: "epic", story: "feature", task: "task", bug: "bug" };
const EDGE_TYPES: Record<Relation, string> = {
  depends_on: "blocks",
  relates_to: "related",
  discovered_from: "discovered-from",
  duplicates: "duplicates",
  supersedes: "supersedes",
};
const BEADS_ID = /^[a-z][\w-]*-[\w.]+$/i;

/** The lines of beads' `issues.jsonl`. */
export function writeBeads(tickets: readonly Ticket[]): string {
  const ids = beadsIds(tickets);
  let comments = 0;
  const lines = tickets.map((ticket) => {
    const id = ids.get(ticket.id);
    const isClosed = ticket.status === "closed";
    const issue = {
      id,
      title: ticket.title,
      description: ticket.description || undefined,
      status: ticket.status,
      priority: ticket.priority,
      issue_type: TYPES[ticket.type],
      assignee: ticket.assignee ?? undefined,
      created_at: ticket.createdAt,
      created_by: ticket.createdBy,
      updated_at: ticket.updatedAt,
      // beads refuses a closed issue without it.
      closed_at: isClosed ? (ticket.extra.closed_at ?? ticket.updatedAt) : undefined,
      close_reason: (isClosed && ticket.reason) || undefined,
      labels: ticket.tags,
      dependencies: dependenciesOf(ticket, ids),
      comments: ticket.comments.map(({ actor, body, at }) => {
        comments += 1;
        return { id: comments, issue_id: id, author: actor, text: body, created_at: at };
      }),
    };
    return `${JSON.stringify(issue)}\n`;
  });
  return lines.join("");
}

/** An old id that beads accepts is kept. Any other ticket gets a prefix, as beads' ids have one. */
function beadsIds(tickets: readonly Ticket[]): Map<string, string> {
  const taken = new Set(tickets.map(({ id }) => `tk-${id}`));
  return new Map(
    tickets.map(({ id, ref }) => {
      const name = ref !== null && BEADS_ID.test(ref) && !taken.has(ref) ? ref : `tk-${id}`;
      taken.add(name);
      return [id, name];
    }),
  );
}

function dependenciesOf(ticket: Ticket, ids: ReadonlyMap<string, string>): object[] {
  const edges = ticket.links.map(({ relation, target }) => ({ type: EDGE_TYPES[relation], target }));
  if (ticket.parent !== null) edges.unshift({ type: "parent-child", target: ticket.parent });
  return edges
    .filter(({ target }) => ids.has(target))
    .map(({ type, target }) => ({
      issue_id: ids.get(ticket.id),
      depends_on_id: ids.get(target),
      type,
      created_at: ticket.createdAt,
      created_by: ticket.createdBy,
    }));
}

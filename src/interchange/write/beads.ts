import type { Relation, TicketType } from "../../events/vocabulary.js";
import type { Ticket } from "../../reducer/ticket.js";
import { oneLine } from "../../text.js";
import { type Findings, Flaw } from "../findings.js";
import { readTime } from "../read/times.js";

const TYPES: Record<TicketType, string> = { epic: "epic", story: "feature", task: "task", bug: "bug" };
const EDGE_TYPES: Record<Relation, string> = {
  depends_on: "blocks",
  relates_to: "related",
  discovered_from: "discovered-from",
  duplicates: "duplicates",
  supersedes: "supersedes",
};
const BEADS_ID = /^[a-z][\w-]*-[\w.]+$/i;
/** Past either of these, beads refuses the whole file. */
const TITLE_BYTES = 500;
const NAME_CHARACTERS = 255;

/** The lines of beads' `issues.jsonl`. */
export function writeBeads(tickets: readonly Ticket[], findings: Findings): string {
  const ids = beadsIds(tickets);
  return tickets.map((ticket) => `${JSON.stringify(issueOf(ticket, ids, findings))}\n`).join("");
}

function issueOf(ticket: Ticket, ids: ReadonlyMap<string, string>, findings: Findings): object {
  const id = ids.get(ticket.id) ?? ticket.id;
  const name = (text: string): string => {
    if ([...text].length <= NAME_CHARACTERS) return text;
    findings.warn(`Labels and names that were cut to beads' ${NAME_CHARACTERS} characters`, id);
    return oneLine(text, NAME_CHARACTERS);
  };
  const title = fittedTitle(ticket.title);
  const isCut = title !== ticket.title;
  if (isCut) findings.warn(`Titles that were cut to beads' ${TITLE_BYTES} bytes, and kept in the description`, id);
  const isClosed = ticket.status === "closed";
  const origin = { created_at: ticket.createdAt, created_by: name(ticket.createdBy) };
  return {
    id,
    title,
    description: [isCut && ticket.title, ticket.description].filter(Boolean).join("\n\n") || undefined,
    status: ticket.status,
    priority: ticket.priority,
    issue_type: TYPES[ticket.type],
    assignee: ticket.assignee === null ? undefined : name(ticket.assignee),
    ...origin,
    updated_at: ticket.updatedAt,
    // beads wants it on every closed issue, and on no other.
    closed_at: isClosed ? closedAt(ticket) : undefined,
    close_reason: (isClosed && ticket.reason) || undefined,
    labels: ticket.tags.map(name),
    dependencies: edgesOf(ticket, ids, findings).map((edge) => ({ issue_id: id, ...edge, ...origin })),
    // beads derives a comment's id if it has none. Numbers of ours would clash with those of an earlier export.
    comments: ticket.comments.map(({ actor, body, at }) => ({
      issue_id: id,
      author: name(actor),
      text: body,
      created_at: at,
    })),
  };
}

function fittedTitle(title: string): string {
  if (Buffer.byteLength(title) <= TITLE_BYTES) return title;
  const { read } = new TextEncoder().encodeInto(title, new Uint8Array(TITLE_BYTES - Buffer.byteLength("…")));
  return `${title.slice(0, read)}…`;
}

/** An imported ticket may know when it was closed, in whatever spelling its source had. */
function closedAt({ extra, updatedAt, asImported }: Ticket): string {
  if (typeof extra.closed_at !== "string" || (asImported && asImported.status !== "closed")) return updatedAt;
  try {
    return readTime(extra.closed_at);
  } catch (error) {
    if (error instanceof Flaw) return updatedAt;
    throw error;
  }
}

/** An old id that beads accepts is kept. Any other ticket gets a prefix, as beads' ids have one. */
function beadsIds(tickets: readonly Ticket[]): Map<string, string> {
  const taken = new Set(tickets.map(({ id }) => `tk-${id}`));
  return new Map(
    tickets.map(({ id, ref }) => {
      const fits = ref !== null && ref.length <= NAME_CHARACTERS && BEADS_ID.test(ref);
      const name = fits && !taken.has(ref) ? ref : `tk-${id}`;
      taken.add(name);
      return [id, name];
    }),
  );
}

/** beads keeps only the first edge from one issue to another, so those that hold work back come first. */
function edgesOf(ticket: Ticket, ids: ReadonlyMap<string, string>, findings: Findings): object[] {
  const edges = ticket.links
    .map(({ relation, target }) => ({ type: EDGE_TYPES[relation], target }))
    .sort((a, b) => Number(b.type === "blocks") - Number(a.type === "blocks"));
  if (ticket.parent !== null) edges.unshift({ type: "parent-child", target: ticket.parent });
  const kept = new Map<string, string>();
  for (const { type, target } of edges) {
    const other = ids.get(target);
    if (other === undefined) continue;
    if (!kept.has(other)) kept.set(other, type);
    else findings.warn("Second links between two tickets, left out", `${ids.get(ticket.id)} ${type} ${other}`);
  }
  return [...kept].map(([other, type]) => ({ depends_on_id: other, type }));
}

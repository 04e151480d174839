import { badInput } from "../../errors.js";
import type { Draft } from "../../events/event.js";
import { draftImport } from "../../interchange/changes.js";
import { type Connected, nameOf, type TicketRecord } from "../../interchange/record.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import type { Progress } from "../../store/store.js";
import { oneLine } from "../../text.js";
import type { Reading } from "../read.js";
import type { ImportCounts } from "./request.js";

const BATCH_SIZE = 1000;
/** Without dates, this many shared ids must all have another title before the source is doubted. */
const FEWEST_RETITLED = 3;

export interface Comparison {
  drafts: Draft[];
  counts: ImportCounts;
  oddities: [oddity: string, subject: string][];
}

interface Context {
  source: string;
  /** The user named the source, and so vouches that its ids mean what they meant last time. */
  isNamed: boolean;
  /** A link may be stated only at its other end, as a GitHub epic lists its children. */
  linksFromEitherEnd: boolean;
  progress: Progress;
}

/** Decides what each record changes. */
export function compareWithTracker(
  { snapshot, now }: Reading,
  nodes: readonly Connected[],
  context: Context,
): Comparison {
  const result: Comparison = {
    drafts: [],
    counts: { imported: 0, updated: 0, unchanged: 0, skipped: 0 },
    oddities: [],
  };
  const retitled: [TicketRecord, Ticket][] = [];
  const exported = new Set(context.linksFromEitherEnd ? nodes.map(({ id }) => id) : []);
  let [position, shared] = [0, 0];
  for (const [node, ticket] of withTickets(snapshot, nodes, context.progress)) {
    const { record } = node;
    if (ticket && !ticket.plan && !record.deleted) {
      shared += 1;
      if (record.fields.title !== (ticket.asImported ?? ticket).title) retitled.push([record, ticket]);
    }
    // Undated tickets get a millisecond each, so that lists keep the order of the file.
    const at = record.updatedAt ?? new Date(now.getTime() - nodes.length + ++position).toISOString();
    const reason = reasonToSkip(record, ticket);
    const whole = ticket && context.linksFromEitherEnd ? withUnseenLinks(node, ticket, exported) : node;
    const drafts = reason ? [] : draftImport(whole, ticket, { source: record.source ?? context.source, at });
    for (const draft of drafts) result.drafts.push(draft);
    if (reason) result.oddities.push(reason);
    if (ticket && isOverruledByRun(record, ticket, drafts)) {
      result.oddities.push(["Statuses that changed at the source, but follow their run here", nameOf(record)]);
    }
    result.counts[reason ? "skipped" : !ticket ? "imported" : drafts.length > 0 ? "updated" : "unchanged"] += 1;
  }
  if (!context.isNamed) requireSameSource(retitled, shared, context.source);
  return result;
}

function* withTickets(
  snapshot: Snapshot,
  nodes: readonly Connected[],
  progress: Progress,
): Generator<[Connected, Ticket | undefined]> {
  for (let start = 0; start < nodes.length; start += BATCH_SIZE) {
    const batch = nodes.slice(start, start + BATCH_SIZE);
    const tickets = new Map(snapshot.tickets(batch.map(({ id }) => id)).map((ticket) => [ticket.id, ticket]));
    for (const node of batch) yield [node, tickets.get(node.id)];
    progress("Comparing", start + batch.length, nodes.length);
  }
}

/** An export that lacks the other end of a link cannot show that the link is gone. */
function withUnseenLinks(node: Connected, ticket: Ticket, exported: ReadonlySet<string>): Connected {
  const { parent, links } = ticket.asImported ?? ticket;
  const keepsParent = node.parent === null && parent !== null && !exported.has(parent);
  return {
    ...node,
    parent: keepsParent ? parent : node.parent,
    links: node.links?.concat(links.filter(({ target }) => !exported.has(target))),
  };
}

function isOverruledByRun(record: TicketRecord, ticket: Ticket, drafts: readonly Draft[]): boolean {
  if (!ticket.run || record.fields.status === ticket.status) return false;
  return drafts.some(({ type, data }) => type === "ticket.imported" && data.status !== undefined);
}

function reasonToSkip(record: TicketRecord, ticket: Ticket | undefined): [string, string] | undefined {
  if (record.deleted) return ticket ? undefined : ["Deleted at the source, skipped", nameOf(record)];
  // Equal creation times show that the last import had the source's clock too, and not ours.
  if (record.updatedAt === undefined || !ticket || ticket.createdAt !== record.createdAt) return undefined;
  const isOlder = record.updatedAt < (ticket.importedAt ?? "");
  return isOlder ? ["Older than what was imported before, skipped", nameOf(record)] : undefined;
}

/** Two projects both have an issue 12. Taken for one source, the second would overwrite the first. */
function requireSameSource(retitled: readonly [TicketRecord, Ticket][], shared: number, source: string): void {
  const bornApart = retitled.find(([{ createdAt }, ticket]) => createdAt && createdAt !== ticket.createdAt);
  const allDiffer = retitled.length === shared && shared >= FEWEST_RETITLED;
  const [record, ticket] = bornApart ?? (allDiffer ? retitled.find(([{ createdAt }]) => !createdAt) : undefined) ?? [];
  if (!record || !ticket) return;
  const [ours, theirs] = [ticket.title, record.fields.title].map((title) => oneLine(title, 60));
  throw badInput(
    "other_source",
    `This looks like another source than the last ${source} import: ${nameOf(record)} is "${ours}" here and ` +
      `"${theirs}" in ${record.place}. Nothing was imported.`,
    { hint: `Add --source with a new name to keep them apart, or --source ${source} if it is the same tracker.` },
  );
}

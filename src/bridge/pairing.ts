// Which ticket is which issue.
import type { BridgeLink } from "../events/bridge-link.js";
import { derivedId } from "../events/ids.js";
import { groupBy } from "../group-by.js";
import type { Ticket } from "../reducer/ticket.js";
import type { Dialect, Issue } from "./issue.js";
import { issueOf } from "./issue-of.js";

export class Pairing {
  private readonly tickets: Map<string, Ticket>;
  private readonly byIssueId = new Map<string, Ticket>();
  private readonly importedByRef: Map<string | null, Ticket[]>;

  constructor(
    readonly all: readonly Ticket[],
    private readonly host: Pick<Dialect, "name" | "home">,
  ) {
    this.tickets = new Map(all.map((ticket) => [ticket.id, ticket]));
    for (const ticket of all) {
      if (ticket.bridge?.host === host.name && ticket.bridge.id) this.byIssueId.set(ticket.bridge.id, ticket);
    }
    const imported = all.filter(({ source, bridge }) => source !== null && !bridge);
    this.importedByRef = groupBy(imported, ({ ref }) => ref);
  }

  /** The ticket's link, if it is to this host and home. */
  linkOf({ bridge }: Ticket): BridgeLink | undefined {
    return bridge?.host === this.host.name && bridge.home === this.host.home ? bridge : undefined;
  }

  /** The ticket that a pass has tied to the issue with this id, even under an earlier name of its home. */
  tiedTo(issueId: string): Ticket | undefined {
    return this.byIssueId.get(issueId);
  }

  /** Whether a pass has set out to make an issue from this ticket, and none has been seen yet. */
  awaitsIssue(id: string): boolean {
    const ticket = this.tickets.get(id);
    const link = ticket && this.linkOf(ticket);
    return link !== undefined && link.key === undefined;
  }

  /** `issue.madeFrom` is believed, so it must have been vetted. */
  ticketOf(issue: Issue): Ticket | undefined {
    const madeFrom = issue.madeFrom && this.awaitsIssue(issue.madeFrom) ? this.tickets.get(issue.madeFrom) : undefined;
    const imports = this.importedByRef.get(issue.key);
    return this.tiedTo(issue.id) ?? madeFrom ?? imports?.find((ticket) => this.isImportOf(ticket, issue));
  }

  /** The source and the id that an import would give. Another repository's issue of that number may have the first. */
  newTicketFor({ key, id: issueId }: Issue): { source: string; id: string } {
    const named = (source: string): { source: string; id: string } => ({
      source,
      id: derivedId("import", source, key),
    });
    const { name, home } = this.host;
    return [name, home].map(named).find(({ id }) => !this.tickets.has(id)) ?? named(`${home} ${issueId}`);
  }

  private isImportOf(ticket: Ticket, { key, record }: Issue): boolean {
    // A key such as APP-12 names its project. A bare number could be any tracker's.
    if (!/^\d+$/.test(key)) return true;
    const imported = issueOf(ticket);
    if (imported?.repo?.toLowerCase() === this.host.home) return true;
    const isSameTitle = (ticket.asImported ?? ticket).title === record.fields.title;
    return imported !== undefined && (ticket.createdAt === record.createdAt || (!imported.repo && isSameTitle));
  }
}

import type { Change, Dialect, Issue, Person } from "../../bridge/issue.js";
import type { Action } from "../../bridge/trust.js";
import type { BridgeLink } from "../../events/bridge-link.js";
import type { TicketType } from "../../events/vocabulary.js";

/** The host has answered, and will not take this value. The pass goes on without it. */
export class Objection extends Error {}

export interface Listing {
  issues: AsyncIterable<Issue>;
  /** Where the next listing starts, once all of these are stored. */
  cursor: string;
  /** Keeping the old cursor would cost every later pass more requests. */
  isCursorDue: boolean;
}

export interface NewIssue {
  ticket: string;
  type: TicketType;
  title: string;
  description: string;
}

/** What a pass needs of GitHub or Jira. Any failure but an `Objection` ends the pass. */
export interface Host extends Dialect {
  /** Tickets with this tag become issues. */
  tag: string;
  /** The issues that may have changed since `cursor`. `linkOf` takes an issue's id, and saves reading what is known. */
  list(cursor: string | undefined, linkOf: (id: string) => BridgeLink | undefined): Promise<Listing>;
  /** The whole issue as it is now, or what became of it. */
  read(key: string): Promise<Issue | { gone: string }>;
  /** Who wrote the issue's text, and who added this label if it has it. */
  history(issue: Issue, label: string): Promise<Action[]>;
  canWrite(person: Person): Promise<boolean>;
  /** Whether a pass in some clone could have been acting as this person. */
  mayBeBridge(person: Person): Promise<boolean>;
  /** The new issue bears the ticket's id. */
  create(issue: NewIssue): Promise<Issue>;
  /** `issue` is what `read` has just given. */
  send(issue: Issue, change: Change): Promise<void>;
}

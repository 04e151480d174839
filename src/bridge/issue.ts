// An issue in no host's dialect, and what the merge must know of a host.
import type { BridgeLink } from "../events/bridge-link.js";
import type { Status } from "../events/vocabulary.js";
import type { TicketRecord } from "../interchange/record.js";

export type StatedEdge = NonNullable<BridgeLink["edges"]>[number];

export interface Person {
  /** What the host knows them by. */
  id: string;
  name: string;
  /** Whether they have write access, if that is known without asking. */
  canWrite?: boolean | undefined;
}

export interface IssueComment {
  id: string;
  author: Person;
  at: string;
  body: string;
  /** The key of the comment here that this one says it is a copy of. */
  copyOf?: string | undefined;
}

export interface Issue {
  id: string;
  key: string;
  updatedAt: string;
  author: Person;
  /** What an import would read, but for its edges and comments. */
  record: TicketRecord;
  edges: StatedEdge[];
  /** At least those that no pass has merged yet. */
  comments: IssueComment[];
  /** The id of the ticket that this issue says it was made from. */
  madeFrom?: string | undefined;
}

export interface Dialect {
  name: string;
  /** The repository or the project. */
  home: string;
  /** How long a new issue may be missing from the host's lists. */
  lagMs: number;
  /** The status that an issue reads as, once it has been given this one. */
  statusThere(status: Status): Status;
  /** The text that an issue reads as, once it has been given this one. */
  textThere(field: "title" | "description", text: string): string;
}

/** One write to an issue. `other` and a parent are the keys of issues. */
export type Change = { field: string } & (
  | { kind: "title" | "description"; text: string }
  | { kind: "status"; status: Status; dropped: boolean }
  | { kind: "assignee"; name: string | null }
  | { kind: "parent"; other: string | null }
  | { kind: "tag"; tag: string; present: boolean }
  | { kind: "depends_on"; other: string; present: boolean }
  | { kind: "comment"; key: string; text: string }
);

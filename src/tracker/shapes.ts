import type { Relation, RunState, Status, TicketType } from "../events/vocabulary.js";

// What operations take and give. These are the JSON keys and the library's types, so they only ever grow.

export interface Page {
  limit?: number | undefined;
  offset?: number | undefined;
  allRows?: boolean | undefined;
}

export interface TicketSummary {
  id: string;
  /** `app:01-02` for a plan, the old id for an imported ticket. */
  ref: string | null;
  type: TicketType;
  title: string;
  status: Status;
  priority: number;
  /** In a list, only deleted tickets have this key. */
  deleted?: boolean;
}

export interface TicketList<Row = TicketSummary> {
  /** How many there are, not how many are shown. */
  total: number;
  tickets: Row[];
}

export interface CheckView {
  name: string;
  kind: "automated" | "manual";
  status: "passed" | "failed" | "not_checked";
  command?: string | undefined;
  exit_code?: number | null | undefined;
  output?: string | undefined;
}

export interface RunView {
  state: RunState;
  attempts: number;
  /** The launch that has an attempt at it under way. */
  launch: string | null;
  since: string;
  /** What was said on entering this state: handoff notes, a question, a reason. */
  note: string | null;
  /** The latest evidence. */
  verification: { commit: string | null; actor: string; at: string; checks: CheckView[] } | null;
  /** Only while checks that passed when it was completed are known to fail: those, with their output. */
  broken?: CheckView[] | undefined;
}

/** One reason why a ticket cannot start. */
export interface Blocker {
  id: string;
  ref: string | null;
  title: string;
  /** The ticket that has the link: this one, or an ancestor. */
  through: string;
  reason: string;
}

export interface ConflictView {
  field: string;
  shown: unknown;
  others: { value: unknown; actor: string; at: string }[];
}

export interface TicketView extends TicketSummary {
  /** What to call it in a command: the name of a plan, phase or initiative, or else the id. */
  name: string;
  description: string;
  reason: string | null;
  parent: string | null;
  assignee: string | null;
  tags: string[];
  files: string[];
  depends_on: string[];
  blocked_by: string[];
  blockers: Blocker[];
  /** The links other than `depends_on`. */
  links: { relation: Relation; target: string }[];
  ready: boolean;
  deleted: boolean;
  /** All its descendants, counted by status. Null if it has none. */
  progress: (Record<Status, number> & { total: number }) | null;
  comments: { body: string; actor: string; at: string }[];
  claim: { actor: string; expires: string; confirmed: boolean } | null;
  plan: { path: string; approved: boolean } | null;
  run: RunView | null;
  conflicts: ConflictView[];
  /** Imported fields that have no home here. */
  extra: Record<string, unknown>;
  created_at: string;
  created_by: string;
  updated_at: string;
}

export interface TicketAnswer {
  ticket: TicketView;
}

export interface FinishAnswer extends TicketAnswer {
  /** The tickets that became ready: the first 50, with `unblocked_total` for all. */
  unblocked: TicketSummary[];
  unblocked_total: number;
}

export interface ClaimAnswer extends TicketAnswer {
  /** Set TILLER_CLAIM to this where several agents share one name and one clone. */
  token: string;
}

export interface TicketChanges {
  type?: TicketType | undefined;
  title?: string | undefined;
  description?: string | undefined;
  priority?: number | undefined;
  /** A reference, or null for none. */
  parent?: string | null | undefined;
  assignee?: string | null | undefined;
  files?: readonly string[] | undefined;
}

export interface NewTicket extends TicketChanges {
  type: TicketType;
  title: string;
  dependsOn?: readonly string[] | undefined;
  tags?: readonly string[] | undefined;
}

export interface TicketQuery extends Page {
  type?: TicketType | undefined;
  status?: readonly Status[] | undefined;
  parent?: string | undefined;
  tag?: string | undefined;
  assignee?: string | undefined;
  /** Closed tickets too. */
  all?: boolean | undefined;
  /** Deleted tickets instead. */
  deleted?: boolean | undefined;
}

export interface ClaimOptions {
  ttlMs?: number | undefined;
  /** Do not ask the remote. The claim is then provisional. */
  offline?: boolean | undefined;
}

export interface SyncAnswer {
  pulled: number;
  pushed: number;
}

export const TICKET_TYPES = ["epic", "story", "task", "bug"] as const;
export type TicketType = (typeof TICKET_TYPES)[number];

export const STATUSES = ["open", "in_progress", "blocked", "closed"] as const;
export type Status = (typeof STATUSES)[number];

export const RELATIONS = ["depends_on", "relates_to", "discovered_from", "duplicates", "supersedes"] as const;
export type Relation = (typeof RELATIONS)[number];

export const DEFAULT_PRIORITY = 2;

/** The states that events record, least advanced first. Among concurrent writes the last in this list wins. */
export const STORED_RUN_STATES = [
  "proposed",
  "approved",
  "active/executing",
  "active/paused",
  "active/checkpoint",
  "verifying/testing",
  "verifying/failed",
  "verifying/fixing",
  "verifying/retesting",
  "verifying/passed",
  "abandoned",
  "complete",
] as const;
export type StoredRunState = (typeof STORED_RUN_STATES)[number];

/** The states between a run's start and its end. */
export const UNDER_WAY: readonly StoredRunState[] = STORED_RUN_STATES.filter((state) => state.includes("/"));

/** `ready` is `approved` with nothing in the way. It depends on other tickets, so it is never stored. */
export type RunState = StoredRunState | "ready";

export const TRIGGERS = [
  "approve",
  "activate",
  "pause",
  "checkpoint",
  "verify",
  "resume",
  "resolve",
  "pass",
  "fail",
  "fix",
  "complete",
  "rework",
  "abandon",
  "invalidate",
] as const;
export type Trigger = (typeof TRIGGERS)[number];

/** What sets a run's state from outside the state machine: its start, an import, and the settling of a conflict. */
export const RUN_ORIGINS = ["propose", "import", "settle"] as const;
export type RunCause = Trigger | (typeof RUN_ORIGINS)[number];

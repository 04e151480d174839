import type { Session } from "../session.js";

export const PROBLEM_CODES = [
  "unreadable_tracker",
  "deleted_event",
  "altered_event",
  "malformed_event",
  "oversized_event",
  "newer_event",
  "damaged_ticket",
  "cycle",
  "open_children",
  "absent_ticket",
  "expired_claim",
  "spec",
  "wrong_index",
  "stale_lock",
  "temporary_file",
  "left_over_worktree",
] as const;

export interface Problem {
  code: (typeof PROBLEM_CODES)[number];
  message: string;
  /** The tickets that it concerns. */
  ids: string[];
  hint: string;
}

/** Findings that share one `repair` function are repaired by one call of it. */
export interface Finding extends Problem {
  repair?: () => unknown;
}

export type Examination = (session: Session) => Promise<Finding[]>;

export const FIX = "tiller doctor --fix";

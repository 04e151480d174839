import type { Dossier } from "../tracker/overview/dossier.js";
import type { Happening } from "../tracker/overview/happenings.js";
import type { Some } from "../tracker/overview/status.js";

// What the writer of an export and the page that reads it agree on.

/** Each file in `data/` is a script that fills one key of this global: a page on file:// cannot fetch. */
export const EXPORT_GLOBAL = "keelsonExport";

/** Stands for the whole tracker where a scope is expected. No ticket has so short an id. */
export const EVERYTHING = "all";

export const wavesFile = (scope: string, page?: number | string): string => `waves-${scope}-${page ?? "now"}`;
export const timelineFile = (scope: string, launch?: string): string => `timeline-${scope}-${launch ?? "last"}`;
export const statsFile = (scope: string): string => `stats-${scope}`;
export const ticketFile = (id: string): string => `tickets-${id.slice(0, 2)}`;

export type TicketFile = Record<string, { dossier: Dossier; history: Some<Happening> }>;

/** What filtering needs of each ticket, beside its card. */
export interface CardEntry {
  card: Dossier["card"];
  ancestors: string[];
  tags: string[];
  assignee: string | null;
  updated_at: string;
  /** In lower case. */
  words: string;
}

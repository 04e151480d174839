// The three-way merge of one field. docs/bridges.md and the tests number its cases alike.
import type { BridgeLink, SyncedPair } from "../events/bridge-link.js";

export type Verdict = "same" | "agree" | "pull" | "push" | "conflict";

/** Every value is a digest. */
export interface Versions {
  here: string;
  there: string;
  synced: SyncedPair;
  /** What the host would make of the value here. It can be slow to work out. */
  hereAsThere(): string;
}

/**
 * Each side is compared with its own last-synced value. So a value that the host cannot hold exactly is no change,
 * and is never copied back over its original.
 */
export function mergeField({ here, there, synced, hereAsThere }: Versions): Verdict {
  const [changedHere, changedThere] = [here !== synced.here, there !== synced.there];
  // Case 1.
  if (!changedHere && !changedThere) return "same";
  // Case 2.
  if (here === there || hereAsThere() === there) return "agree";
  // Case 3.
  if (!changedThere) return "push";
  // Cases 4 and 5. A change that the host would not take is still a change.
  return changedHere || synced.left !== undefined ? "conflict" : "pull";
}

/** The last-synced value of a field. A write that was being sent counts once the host is seen to have it. */
export function syncedOf(link: BridgeLink, field: string, there?: string): SyncedPair {
  const sent = link.sending?.[field];
  if (sent !== undefined && sent.there === there) return sent;
  const synced = link.synced[field] ?? "";
  return typeof synced === "string" ? { here: synced, there: synced } : synced;
}

/** The short form for storing. Undefined if nothing need be stored. */
export function stored(pair: SyncedPair): SyncedPair | string | undefined {
  const isPlain = pair.here === pair.there && pair.left === undefined && pair.transitions === undefined;
  return isPlain ? pair.here || undefined : pair;
}

import type { Branch } from "../store/branch.js";
import type { IndexedTicket, Snapshot } from "../store/index/snapshot.js";
import { mayHaveUnfetchedTracker, otherRemoteWithBranch } from "../store/sync/sharing.js";
import { plural } from "../text.js";
import { CONFIG_PATH } from "./config/load-config.js";
import { focusedInitiative } from "./focus.js";
import { findTicket } from "./references.js";
import type { Session } from "./session.js";

/** What a query or a decision looks at. It is valid only until that function returns. */
export interface Reading {
  snapshot: Snapshot;
  now: Date;
  config: Session["config"];
  /** The ticket that a user's reference names. Throws if it is unknown, ambiguous or deleted. */
  find(reference: string): IndexedTicket;
  findEvenDeleted(reference: string): IndexedTicket;
  /** The scope that a reference names, or else the initiative in focus. */
  scope(reference: string | undefined): IndexedTicket | undefined;
}

export function read<T>(session: Session, query: (reading: Reading) => T): Promise<T> {
  return session.store.read((snapshot) => query(readingOf(session, snapshot, session.now())));
}

export function readingOf(session: Session, snapshot: Snapshot, now: Date): Reading {
  warnOfGaps(session, snapshot);
  const find = (reference: string): IndexedTicket => findTicket(session, snapshot, reference, false);
  return {
    snapshot,
    now,
    config: session.config,
    find,
    findEvenDeleted: (reference) => findTicket(session, snapshot, reference, true),
    scope: (reference) => (reference === undefined ? focusedInitiative(session, snapshot) : find(reference)),
  };
}

const warned = new WeakSet<object>();

function warnOfGaps({ store, notify }: Session, snapshot: Snapshot): void {
  const message = warned.has(store) ? undefined : gapIn(store.branch, snapshot);
  if (message === undefined) return;
  notify({ message });
  warned.add(store);
}

/** Why the tracker may be showing less than there is. */
function gapIn(branch: Branch, snapshot: Snapshot): string | undefined {
  const newer = snapshot.countUnreadable("newer");
  if (newer > 0) return `${plural(newer, "event")} from a newer Keelson could not be read. Upgrade Keelson to see all.`;
  if (snapshot.tip !== null) return undefined;
  const other = otherRemoteWithBranch(branch);
  if (other) {
    const setting = `remote = "${other}" under [sync] in ${CONFIG_PATH}`;
    return `${other} has a branch ${branch.name}, but the tracker's remote is ${branch.remote}. To use it, set ${setting}.`;
  }
  if (!mayHaveUnfetchedTracker(branch)) return undefined;
  return "This clone fetches only some branches. If the project has a tracker, tiller sync will fetch it.";
}

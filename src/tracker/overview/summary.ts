import { basename, dirname } from "node:path";
import { countRows } from "../../store/index/listing.js";
import { backlogOf } from "../../store/sync/backlog.js";
import { mayHaveUnfetchedTracker } from "../../store/sync/sharing.js";
import type { PastSession } from "../history/past.js";
import { runningServices, type ServiceView } from "../launches/services.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import { countNeeds } from "./needs.js";

/** What stands above every view of the board. */
export interface Summary {
  /** The name of the repository's folder. */
  project: string;
  now: string;
  past: { at: string; commit: string | null } | null;
  tickets: number;
  needs: number;
  unpushed: number;
  services: ServiceView[];
  /** Two reasons why the board may show less than there is. */
  newer_events: number;
  maybe_unfetched: boolean;
}

export async function showSummary(session: Session | PastSession): Promise<Summary> {
  const { commonDir } = session.repository;
  const moment = "moment" in session ? session.moment : undefined;
  const { unpushed } = await backlogOf(session.store.branch);
  return read(session, (reading) => ({
    project: basename(basename(commonDir) === ".git" ? dirname(commonDir) : commonDir, ".git"),
    now: reading.now.toISOString(),
    past: moment ? { at: moment.time.toISOString(), commit: moment.commit } : null,
    tickets: countRows(reading.snapshot, {}),
    needs: countNeeds(session, reading),
    unpushed: unpushed ?? 0,
    services: moment ? [] : runningServices(session),
    newer_events: reading.snapshot.countUnreadable("newer"),
    maybe_unfetched: reading.snapshot.tip === null && mayHaveUnfetchedTracker(session.store.branch),
  }));
}

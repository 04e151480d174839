import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { codeOf } from "../../errors.js";
import { planPathName } from "../../reducer/names.js";
import { selectRows } from "../../store/index/listing.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { type PlanFiles, readPlansAt, requireSome } from "../plans/gather.js";
import { findPlanFiles, locate, usualPlanFolders, workTreeOf } from "../plans/plan-files.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";

export interface Targets {
  /** As they are on disk, registered or not. */
  files: PlanFiles;
  /** The unfinished tickets of the scope, or the one that was named. */
  tickets: IndexedTicket[];
  /** The initiative, phase or ticket that was named or is in focus. */
  root: IndexedTicket | undefined;
  isPath: boolean;
}

/** What a scope holds. Without a scope or a focus, that includes the plans that are not registered yet. */
export async function lintTargets(session: Session, scope: string | undefined): Promise<Targets> {
  const workTree = workTreeOf(session);
  const { root, tickets, isPath } = await read(session, (reading) => ticketsOf(session, reading, scope));
  const searched = isPath ? [locate(session, scope ?? "")] : root ? [] : usualPlanFolders(workTree);
  const paths = await read(session, ({ snapshot }) => [
    ...tickets.flatMap(({ plan }) => plan?.path ?? []),
    ...searched
      .flatMap((path) => findPlanFiles(workTree, path))
      .filter((path) => isPath || snapshot.named(planPathName(path)).length === 0),
  ]);
  if (isPath) requireSome(paths, [scope ?? ""]);
  return { files: readPlansAt(session, paths, searched), tickets, root, isPath };
}

function ticketsOf(session: Session, reading: Reading, scope: string | undefined): Omit<Targets, "files"> {
  let root: IndexedTicket | undefined;
  try {
    root = reading.scope(scope);
  } catch (error) {
    if (codeOf(error) !== "unknown_reference" || !existsSync(resolve(session.cwd, scope ?? ""))) throw error;
    return { root, tickets: [], isPath: true };
  }
  const ids = selectRows(reading.snapshot, { scope: root?.id, statuses: "unfinished" }).map(({ id }) => id);
  return { root, tickets: reading.snapshot.tickets(root ? [root.id, ...ids] : ids), isPath: false };
}

import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { readIfPresent } from "../store/files.js";
import type { IndexedTicket, Snapshot } from "../store/index/snapshot.js";
import type { Session } from "./session.js";

/** In the worktree's own git folder, so each worktree has its own focus and none is ever committed. */
function focusFile({ repository }: Session): string {
  return join(repository.gitDir, "keelson", "focus");
}

export function focusedInitiative(session: Session, snapshot: Snapshot): IndexedTicket | undefined {
  const id = readIfPresent(focusFile(session))?.toString().trim();
  const initiative = id ? snapshot.ticket(id) : undefined;
  return initiative?.deleted ? undefined : initiative;
}

export function storeFocus(session: Session, id: string | null): void {
  const file = focusFile(session);
  if (id === null) rmSync(file, { force: true });
  else {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `${id}\n`);
  }
}

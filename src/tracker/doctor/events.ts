import type { Unreadable } from "../../events/encoding.js";
import { subjectOfPath } from "../../events/paths.js";
import { type LostEvent, restoreEvents } from "../../store/health/lost-events.js";
import { damagedIds } from "../../store/index/audit.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { oneLine } from "../../text.js";
import { actorOf } from "../actor.js";
import type { Session } from "../session.js";
import { FIX, type Finding } from "./problem.js";

export function eventFindings(session: Session, snapshot: Snapshot, lost: readonly LostEvent[]): Finding[] {
  const repair = async (): Promise<void> => restoreEvents(session.store, await actorOf(session), lost);
  const restorable = new Set(lost.map(({ path }) => path));
  const mending = new Set(lost.flatMap(({ path }) => idsOf(path)));
  return [
    ...lost.map(({ path, fate }): Finding => {
      const message = `${path} was ${fate} by a later commit. The history still has it.`;
      return { code: `${fate}_event`, message, ids: idsOf(path), hint: FIX, repair };
    }),
    ...snapshot.unreadable().flatMap((file) => (restorable.has(file.path) ? [] : unreadableFinding(file))),
    ...damagedIds(snapshot).flatMap((id) => (mending.has(id) ? [] : damagedFinding(id))),
  ];
}

function unreadableFinding({ path, kind, cause }: Unreadable): Finding {
  const found = { message: `${oneLine(path, 200)} is kept but skipped: ${oneLine(cause, 200)}.`, ids: idsOf(path) };
  if (kind === "newer") return { code: "newer_event", ...found, hint: "Upgrade Keelson." };
  const code = cause.includes("larger than") ? "oversized_event" : "malformed_event";
  // Removing the file would not last: the next sync would bring it back.
  return { code, ...found, hint: `tiller doctor --ignore ${code}` };
}

function damagedFinding(id: string): Finding {
  const message = `${id} has no title, because the event that created it is missing or unreadable.`;
  return { code: "damaged_ticket", message, ids: [id], hint: `tiller ticket edit ${id} --title Untitled` };
}

function idsOf(path: string): string[] {
  const id = subjectOfPath(path);
  return id === undefined ? [] : [id];
}

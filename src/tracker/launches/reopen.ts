import { type Draft, draft } from "../../events/event.js";
import { landingOf } from "../../launch/undo.js";
import { dependenciesOf } from "../../reducer/ticket.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";

/** The items that wait for this one: by a link to it or to a parent of it, and as a parent with a run of its own. */
export function dependantsOf(snapshot: Snapshot, ticket: IndexedTicket): IndexedTicket[] {
  const parents = snapshot.ancestors(ticket);
  const awaited = new Set([ticket, ...parents].map(({ id }) => id));
  const linked = snapshot
    .tickets([...awaited].flatMap((id) => snapshot.linksTo(id).map((link) => link.id)))
    .filter((other) => dependenciesOf(other).some((id) => awaited.has(id)));
  return [...linked.flatMap(({ id }) => snapshot.tree(id)), ...parents].filter(
    ({ id, run }) => run && id !== ticket.id,
  );
}

/** Sends back the items whose landings have been taken off, and opens what was closed over them. It can be repeated. */
export function reopenDrafts(
  snapshot: Snapshot,
  undone: readonly { ticket: string; attempt: string }[],
  note: string | undefined,
): Draft[] {
  const drafts = new Map<string, Draft>();
  const rework = { trigger: "rework", state: "active/executing", note } as const;
  for (const { ticket: id, attempt } of undone) {
    const ticket = snapshot.ticket(id);
    if (!ticket || landingOf(ticket)?.attempt !== attempt) continue;
    drafts.set(id, draft("run.transitioned", ticket, { ...rework, undone: attempt }));
    for (const parent of snapshot.ancestors(ticket)) {
      if (parent.status !== "closed" || parent.group || parent.deleted || drafts.has(parent.id)) continue;
      if (!parent.run) drafts.set(parent.id, draft("ticket.reopened", parent, { reason: "Work under it was undone." }));
      else if (parent.run.state === "complete") drafts.set(parent.id, draft("run.transitioned", parent, rework));
    }
  }
  return [...drafts.values()];
}

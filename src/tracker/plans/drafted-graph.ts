import type { Draft } from "../../events/event.js";
import { groupBy } from "../../group-by.js";
import { handleOf } from "../../reducer/names.js";
import { dependenciesOf } from "../../reducer/ticket.js";
import { selectRows } from "../../store/index/listing.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import type { Work } from "../../waves/graph.js";

/** These tickets and all that they are tied to, as they will stand once the drafts are written. */
export function draftedGraph(snapshot: Snapshot, drafts: readonly Draft[], ids: readonly string[]): Map<string, Work> {
  const drafted = groupBy(drafts, ({ subject }) => subject);
  const works = new Map<string, Work>();
  const reached = new Set([...ids, ...drafted.keys()]);
  for (const id of reached) {
    const work = (drafted.get(id) ?? []).reduce(withDraft, storedWork(snapshot, id));
    if (!work) continue;
    works.set(id, work);
    const children = selectRows(snapshot, { parent: id }).map((child) => child.id);
    work.isGroup ||= children.length > 0;
    for (const next of [...work.dependsOn, ...children, work.parent ?? id]) reached.add(next);
  }
  for (const work of works.values()) work.dependsOn = work.dependsOn.filter((id) => works.has(id));
  return works;
}

function storedWork(snapshot: Snapshot, id: string): Work | undefined {
  const ticket = snapshot.ticket(id);
  if (!ticket || ticket.deleted) return undefined;
  const { parent, files, group } = ticket;
  return { id, name: handleOf(ticket), isGroup: group !== null, parent, dependsOn: dependenciesOf(ticket), files };
}

function withDraft(work: Work | undefined, { type, subject: id, data }: Draft): Work | undefined {
  if (type === "ticket.created") {
    const { ref, group, parent = null, links = [], files = [] } = data;
    const dependsOn = links.map(({ target }) => target);
    return { id, name: ref ?? group?.name ?? id, isGroup: group !== undefined, parent, dependsOn, files };
  }
  if (!work) return undefined;
  if (type === "ticket.edited") return { ...work, files: data.files ?? work.files };
  if (type === "ticket.linked") return { ...work, dependsOn: [...work.dependsOn, data.target] };
  if (type === "ticket.unlinked") return { ...work, dependsOn: work.dependsOn.filter((each) => each !== data.target) };
  return work;
}

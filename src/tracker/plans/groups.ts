import { compareNumbers } from "../../documents/plan/plan-ref.js";
import { refused } from "../../errors.js";
import { type Draft, draft } from "../../events/event.js";
import { derivedId } from "../../events/ids.js";
import type { Link } from "../../events/ticket-events.js";
import { handleOf } from "../../reducer/names.js";
import { dependenciesOf } from "../../reducer/ticket.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";

/** What a new initiative or phase is called. One that exists keeps its own words. */
export interface GroupText {
  title?: string | undefined;
  description?: string | undefined;
}

export const initiativeId = (name: string): string => derivedId("initiative", name);
export const phaseId = (initiative: string, phase: string): string => derivedId("phase", `${initiative}:${phase}`);
export const planId = (initiative: string, ref: string): string => derivedId("plan", `${initiative}:${ref}`);
export const dependencyOn = (target: string): Link => ({ relation: "depends_on", target });

/** An initiative's phases by number, in order. */
export function phasesIn(snapshot: Snapshot, initiative: string): Map<string, IndexedTicket> {
  const phases = snapshot
    .children(initiativeId(initiative))
    .flatMap((ticket) => (ticket.group ? [[ticket.group.name.slice(initiative.length + 1), ticket] as const] : []));
  return new Map(phases.sort(([a], [b]) => compareNumbers(a, b)));
}

/** Creates the initiative and those of these phases that it lacks, each phase waiting for the one before it. */
export function groupDrafts(
  snapshot: Snapshot,
  { name, title, description }: GroupText & { name: string },
  phases: ReadonlyMap<string, GroupText>,
): Draft[] {
  const id = initiativeId(name);
  const [deleted] = snapshot
    .tickets([id, ...[...phases.keys()].map((phase) => phaseId(name, phase))])
    .filter((ticket) => ticket.deleted);
  if (deleted) {
    throw refused("deleted", `${handleOf(deleted)} has been deleted, so no plan can go under it.`, {
      hint: `tiller ticket restore ${deleted.id}`,
    });
  }
  const group = { kind: "initiative", name } as const;
  const created = draft("ticket.created", { id }, { type: "epic", title: title ?? name, description, group });
  return [...(snapshot.ticket(id) ? [] : [created]), ...phaseDrafts(snapshot, name, phases)];
}

function phaseDrafts(snapshot: Snapshot, initiative: string, wanted: ReadonlyMap<string, GroupText>): Draft[] {
  const parent = initiativeId(initiative);
  const existing = phasesIn(snapshot, initiative);
  const order = [...new Set([...existing.keys(), ...wanted.keys()])].sort(compareNumbers);
  return order.flatMap((phase, index) => {
    const before = order[index - 1];
    const links = before === undefined ? [] : [dependencyOn(phaseId(initiative, before))];
    const ticket = existing.get(phase);
    if (!ticket) {
      const { title = `Phase ${phase}`, description } = wanted.get(phase) ?? {};
      const group = { kind: "phase", name: `${initiative}:${phase}` } as const;
      const id = phaseId(initiative, phase);
      return [draft("ticket.created", { id }, { type: "story", title, description, parent, group, links })];
    }
    // Only an insertion relinks, so that a link that someone removed stays removed.
    if (before === undefined || existing.has(before)) return [];
    const former = order.slice(0, index).findLast((earlier) => existing.has(earlier));
    const stale = dependenciesOf(ticket).filter((id) => former !== undefined && id === phaseId(initiative, former));
    return [
      ...stale.map((id) => draft("ticket.unlinked", ticket, dependencyOn(id))),
      ...links.map((link) => draft("ticket.linked", ticket, link)),
    ];
  });
}

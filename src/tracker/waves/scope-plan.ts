import { comparePlanNumbers, parsePlanRef } from "../../documents/plan/plan-ref.js";
import { groupBy } from "../../group-by.js";
import type { ScopePlan } from "../../launch/holds.js";
import { handleOf } from "../../reducer/names.js";
import { dependenciesOf } from "../../reducer/ticket.js";
import { allTickets } from "../../store/index/all-tickets.js";
import type { IndexedTicket } from "../../store/index/snapshot.js";
import { covers, fileScope } from "../../waves/file-scope.js";
import type { Work } from "../../waves/graph.js";
import { planWaves } from "../../waves/waves.js";
import type { Reading } from "../read.js";
import type { Blocker } from "../shapes.js";
import { blockersOf } from "../tickets/blockers.js";

export type IndexedScope = ScopePlan<IndexedTicket>;

/**
 * With no root, the scope is the whole tracker. `members` narrows it to some of its tickets. The config's `shared_files`
 * keep no items apart.
 */
export function planScope(
  { snapshot, config }: Pick<Reading, "snapshot" | "config">,
  root: IndexedTicket | undefined,
  members: readonly IndexedTicket[] = root
    ? snapshot.tree(root.id)
    : allTickets(snapshot).filter(({ deleted }) => !deleted),
): IndexedScope {
  const shared = fileScope(config.shared_files ?? []);
  const ordered = inRefOrder(members);
  const tickets = new Map(ordered.map((ticket) => [ticket.id, ticket]));
  const families = groupBy(ordered, ({ parent }) => parent);
  const children = new Map([...families].map(([parent, members]) => [parent, members.map(({ id }) => id)]));

  const outside = new Map<string, Blocker>();
  for (const ticket of root ? ordered : []) {
    const isRoot = ticket.id === root?.id;
    if (ticket.finished || (!isRoot && dependenciesOf(ticket).every((id) => tickets.has(id)))) continue;
    const blocker = blockersOf(snapshot, ticket).find(({ id }) => !tickets.has(id));
    if (blocker) outside.set(ticket.id, blocker);
  }

  // A parent that has a run of its own is an item, which follows its children.
  const isGroup = ({ id, type, group, run }: IndexedTicket): boolean =>
    group !== null || type === "epic" || (children.has(id) && !run);
  const works = ordered.map((ticket): Work => {
    const { id, parent } = ticket;
    const files =
      shared.length === 0 ? ticket.files : ticket.files.filter((entry) => !covers(shared, entry.replace(/^\.\//, "")));
    const above = tickets.get(parent ?? "");
    const dependsOn = [
      ...dependenciesOf(ticket),
      ...(isGroup(ticket) ? [] : (children.get(id) ?? [])),
      ...(above && !isGroup(above) ? dependenciesOf(above) : []),
    ].filter((other) => tickets.has(other));
    return { id, name: handleOf(ticket), isGroup: isGroup(ticket), parent, files, dependsOn };
  });
  return { ...planWaves(works), tickets, children, outside };
}

/** Plans by initiative and number, then other tickets as they come: by priority and age. */
function inRefOrder(tickets: readonly IndexedTicket[]): IndexedTicket[] {
  const plans = tickets.flatMap((ticket) => {
    const [, initiative = "", ref = ""] = (ticket.plan && /^(.*):(.*)$/.exec(ticket.ref ?? "")) || [];
    const number = parsePlanRef(ref);
    return number ? { ticket, initiative, number } : [];
  });
  plans.sort((a, b) => a.initiative.localeCompare(b.initiative, "en") || comparePlanNumbers(a.number, b.number));
  return [...new Set([...plans.map(({ ticket }) => ticket), ...tickets])];
}

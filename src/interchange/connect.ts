import { LIMITS } from "../limits.js";
import { loosenWaitsForChildren, reportCycles } from "./cycles.js";
import type { Findings } from "./findings.js";
import { type Connected, type Edge, keep, nameOf, type TicketRecord } from "./record.js";

interface Neighbourhood {
  idOf(key: string): string;
  /** Whether an earlier import brought this ticket, which a partial export may then refer to. */
  exists(id: string): boolean;
  findings: Findings;
}

/** Turns each edge into a parent or a link on the ticket that it runs from. Whatever cannot be one is kept and reported. */
export function connect(records: ReadonlyMap<string, TicketRecord>, around: Neighbourhood): Connected[] {
  const nodes = new Map<string, Connected>();
  for (const [key, record] of records) {
    nodes.set(key, { id: around.idOf(key), record, parent: record.edges && null, links: record.edges && [] });
  }
  // What a ticket says of itself counts before what others say of it.
  for (const inward of [false, true]) {
    for (const node of nodes.values()) {
      const edges = node.record.deleted ? [] : (node.record.edges ?? []);
      for (const edge of edges) if ((edge.inward ?? false) === inward) attach(node, edge, nodes, around);
    }
  }
  const byId = new Map([...nodes.values()].map((node) => [node.id, node]));
  repairParents(byId, around.findings);
  loosenWaitsForChildren(byId, around.findings);
  reportCycles(byId, around.findings);
  reportClosedParents(byId, around.findings);
  return [...nodes.values()];
}

function attach(node: Connected, edge: Edge, nodes: ReadonlyMap<string, Connected>, around: Neighbourhood): void {
  const other = nodes.get(edge.other);
  const otherId = other?.id ?? around.idOf(edge.other);
  const isThere = other ? !other.record.deleted : !edge.inward && around.exists(otherId);
  const report = (oddity: string): void => {
    const ends = [nameOf(node.record), edge.relation, other ? nameOf(other.record) : edge.other];
    around.findings.warn(oddity, (edge.inward ? ends.reverse() : ends).join(" "));
  };
  if (!isThere || other === node) {
    keep(node.record, "unresolved_links", { relation: edge.relation, [edge.inward ? "from" : "target"]: edge.other });
    report(isThere ? "Links from a ticket to itself, left out" : "Links to absent or deleted tickets, kept as text");
    return;
  }
  const [from, target] = edge.inward && other ? [other, node.id] : [node, otherId];
  from.links ??= [];
  if (edge.relation !== "parent") from.links.push({ relation: edge.relation, target });
  else if ((from.parent ?? target) === target) from.parent = target;
  else {
    from.links.push({ relation: "relates_to", target });
    report("Further parents, imported as relates_to");
  }
}

/** Cuts each loop of parents at one place, and each chain where it passes the limit. */
function repairParents(nodes: ReadonlyMap<string, Connected>, findings: Findings): void {
  const depths = new Map<Connected | undefined, number>();
  const parentOf = (node: Connected): Connected | undefined => nodes.get(node.parent ?? "");
  const cut = (node: Connected, oddity: string): void => {
    if (node.parent) node.links?.push({ relation: "relates_to", target: node.parent });
    node.parent = null;
    findings.warn(`${oddity}, imported as relates_to`, `the parent of ${nameOf(node.record)}`);
  };
  for (const start of nodes.values()) {
    const path = new Set<Connected>();
    for (let node: Connected | undefined = start; node && !depths.has(node); node = parentOf(node)) {
      const parent = parentOf(node);
      path.add(node);
      if (parent && path.has(parent)) cut(node, "Parents that make a cycle");
    }
    for (const node of [...path].reverse()) {
      if ((depths.get(parentOf(node)) ?? 0) >= LIMITS.parentDepth) {
        cut(node, `Parents past the limit of ${LIMITS.parentDepth} levels`);
      }
      depths.set(node, (depths.get(parentOf(node)) ?? 0) + 1);
    }
  }
}

function reportClosedParents(nodes: ReadonlyMap<string, Connected>, findings: Findings): void {
  for (const { record, parent } of nodes.values()) {
    const above = nodes.get(parent ?? "")?.record;
    if (above?.fields.status !== "closed" || record.fields.status === "closed") continue;
    findings.warn("Unfinished tickets under a closed parent", `${nameOf(record)} under ${nameOf(above)}`);
  }
}

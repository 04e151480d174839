import { LIMITS } from "../limits.js";
import type { Findings } from "./findings.js";
import { type Connected, nameOf } from "./record.js";

type Nodes = ReadonlyMap<string, Connected>;

/** The start or the end of a ticket. */
interface Moment {
  /** What must come first. `link` names the dependency that says so, if one does. */
  waits: { moment: Moment; link?: [from: Connected, to: Connected] }[];
  state?: "on_path" | "done";
}

/**
 * Other trackers' users make an epic depend on its children. Here a parent waits for them anyway, and whatever it
 * depends on holds them back too, so the link would block them for ever.
 */
export function loosenWaitsForChildren(nodes: Nodes, findings: Findings): void {
  for (const node of nodes.values()) {
    for (const link of node.links ?? []) {
      const target = nodes.get(link.target);
      if (link.relation !== "depends_on" || !target || !isUnder(target, node, nodes)) continue;
      link.relation = "relates_to";
      findings.warn("Dependencies of a parent on its own child, imported as relates_to", linkName(node, target));
    }
  }
}

/** A cycle is imported as it is, also one that runs through parents. A link in it is named, as the place to break it. */
export function reportCycles(nodes: Nodes, findings: Findings): void {
  const reported = new Set<unknown>();
  for (const root of endsOf(nodes)) {
    // `link` is the last dependency on the way here. Parents alone make no cycle, so one that closes holds it.
    const path: (Moment["waits"][number] & { next: number })[] = root.state ? [] : [{ moment: root, next: 0 }];
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const wait = top.moment.waits[top.next++];
      const link = wait?.link ?? top.link;
      top.moment.state = wait ? "on_path" : "done";
      if (!wait) path.pop();
      else if (!wait.moment.state) path.push({ moment: wait.moment, link, next: 0 });
      else if (wait.moment.state === "on_path" && link && !reported.has(link)) {
        reported.add(link);
        findings.warn(
          "Dependencies that close a cycle, which blocks its tickets until one is unlinked",
          linkName(...link),
        );
      }
    }
  }
}

/** A ticket starts after its parent has started and its dependencies have ended. It ends after its children. */
function endsOf(nodes: Nodes): Moment[] {
  const moments = new Map<string, { node: Connected; start: Moment; end: Moment }>();
  for (const [id, node] of nodes) {
    const start: Moment = { waits: [] };
    moments.set(id, { node, start, end: { waits: [{ moment: start }] } });
  }
  for (const { node, start, end } of moments.values()) {
    const parent = moments.get(node.parent ?? "");
    if (parent) start.waits.push({ moment: parent.start });
    parent?.end.waits.push({ moment: end });
    for (const { relation, target } of node.links ?? []) {
      const other = relation === "depends_on" ? moments.get(target) : undefined;
      if (other) start.waits.push({ moment: other.end, link: [node, other.node] });
    }
  }
  return [...moments.values()].map(({ end }) => end);
}

function isUnder(node: Connected, ancestor: Connected, nodes: Nodes): boolean {
  let parent = node.parent;
  for (let depth = 0; parent && depth < LIMITS.parentDepth; depth++) {
    if (parent === ancestor.id) return true;
    parent = nodes.get(parent)?.parent;
  }
  return false;
}

function linkName(from: Connected, to: Connected): string {
  return `${nameOf(from.record)} depends_on ${nameOf(to.record)}`;
}

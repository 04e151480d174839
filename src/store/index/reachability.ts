import { groupBy } from "../../group-by.js";
import { GIVEN_IDS } from "./schema.js";
import type { Snapshot } from "./snapshot.js";

/**
 * What a ticket's work waits for. A ticket starts after its dependencies finish and after its parent may start,
 * and it finishes after it starts and after its children finish. A cycle in these edges could never be worked off.
 */
export type Step = `${"start" | "finish"} ${string}`;

/** The steps that each of these steps waits for directly. */
export function stepsBefore({ database }: Snapshot, steps: readonly Step[]): [step: Step, before: Step][] {
  const idsAt = (moment: string): string =>
    JSON.stringify(steps.filter((step) => step.startsWith(moment)).map((step) => step.slice(moment.length + 1)));
  const [starting, finishing] = [idsAt("start"), idsAt("finish")];
  const rows = database.rows<{ step: Step; before: Step }>(
    `SELECT 'start ' || id AS step, 'finish ' || target AS before FROM links WHERE id IN ${GIVEN_IDS} AND relation = 'depends_on'
     UNION ALL SELECT 'start ' || id, 'start ' || parent FROM tickets WHERE id IN ${GIVEN_IDS} AND +parent IS NOT NULL
     UNION ALL SELECT 'finish ' || id, 'start ' || id FROM tickets WHERE id IN ${GIVEN_IDS} AND +status != 'deleted'
     UNION ALL SELECT 'finish ' || parent, 'finish ' || id FROM tickets WHERE parent IN ${GIVEN_IDS}`,
    ...[starting, starting, finishing, finishing],
  );
  return rows.map(({ step, before }) => [step, before]);
}

/** The ids along a shortest chain by which `from` waits for `to`, or undefined if it does not. */
export function waitingChain(snapshot: Snapshot, from: Step, to: Step): string[] | undefined {
  const cameFrom = new Map<Step, Step | undefined>([[from, undefined]]);
  for (let frontier = [from]; frontier.length > 0 && !cameFrom.has(to); ) {
    const reached = stepsBefore(snapshot, frontier).filter(([, before]) => !cameFrom.has(before));
    for (const [step, before] of reached) cameFrom.set(before, step);
    frontier = [...new Set(reached.map(([, before]) => before))];
  }
  if (!cameFrom.has(to)) return undefined;
  const chain: string[] = [];
  for (let step: Step | undefined = to; step; step = cameFrom.get(step)) {
    const id = step.slice(step.indexOf(" ") + 1);
    if (chain.at(-1) !== id) chain.push(id);
  }
  return chain.reverse();
}

/** How many levels of descendants a ticket has, counting no further than `most`. */
export function heightBelow({ database }: Snapshot, id: string, most: number): number {
  const sql = `
    WITH RECURSIVE below (id, depth) AS (
      SELECT ?, 0 UNION SELECT t.id, depth + 1 FROM below JOIN tickets t ON t.parent = below.id WHERE depth < ?)
    SELECT max(depth) FROM below`;
  return database.count(sql, id, most);
}

/** Each ticket's neighbours, for all that can be reached from `root` along `depends_on` links or against them. */
export function dependencyEdges(
  { database }: Snapshot,
  root: string,
  direction: "depends_on" | "blocks",
): Map<string, string[]> {
  const [near, far] = direction === "depends_on" ? ["id", "target"] : ["target", "id"];
  const step = `CROSS JOIN links ON links.${near} = reached.id AND relation = 'depends_on'
    CROSS JOIN tickets ON tickets.id = links.${far} AND +status != 'deleted'`;
  const rows = database.rows<{ id: string; next: string }>(
    `WITH RECURSIVE reached (id) AS (SELECT ? UNION SELECT tickets.id FROM reached ${step})
     SELECT reached.id AS id, tickets.id AS next FROM reached ${step} ORDER BY priority, created_at, sort_name, tickets.id`,
    root,
  );
  return new Map([...groupBy(rows, ({ id }) => id)].map(([id, edges]) => [id, edges.map(({ next }) => next)]));
}

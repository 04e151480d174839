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

import { compareNumbers } from "../../documents/plan/plan-ref.js";
import { badInput, refused } from "../../errors.js";
import { handleOf } from "../../reducer/names.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { oneLine } from "../../text.js";
import { groupDrafts, phaseId, phasesIn } from "../plans/groups.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { checkedTitle } from "../tickets/input.js";
import { showTicket } from "../tickets/view.js";
import { write } from "../write.js";
import { placeOf } from "./place-of-work.js";

export interface PhaseInput {
  after: string;
  title: string;
  initiative?: string | undefined;
  offline?: boolean | undefined;
}

const MOST_PARTS = 5;

/** Adds a phase with a decimal number, so that no other is renumbered. The phase that follows then waits for it. */
export async function insertPhase(session: Session, input: PhaseInput): Promise<TicketAnswer> {
  const title = oneLine(checkedTitle(input.title));
  const id = await write(
    session,
    (turn) => {
      const { snapshot } = turn;
      const { initiative, phase: after = "" } = placeOf(turn, input.initiative, input.after);
      const phases = phasesIn(snapshot, initiative);
      if (!phases.has(after)) {
        throw badInput("unknown_reference", `${initiative} has no phase ${after}.`, {
          hint: phases.size > 0 ? `tiller waves ${initiative}` : "tiller initiative list",
        });
      }
      const later = [...phases].filter(([phase]) => compareNumbers(phase, after) > 0);
      const [, repeated] = later.find(([phase, each]) => phase.includes(".") && each.title === title) ?? [];
      if (repeated && !repeated.finished) return { drafts: [], result: repeated.id };

      const phase = numberAfter(snapshot, initiative, after);
      const [, next] = later.find(([number]) => compareNumbers(number, phase) > 0) ?? [];
      if (next && next.status !== "open")
        turn.warn(`${handleOf(next)} has already begun, and now waits for this phase.`);
      return {
        drafts: groupDrafts(snapshot, { name: initiative }, new Map([[phase, { title }]])),
        headline: `${initiative}:${phase} inserted: ${title}`,
        result: phaseId(initiative, phase),
      };
    },
    { confirm: "preferred", offline: input.offline },
  );
  return showTicket(session, id);
}

/** After 02 come 02.1, then 02.2. After 02.1 comes 02.2, or 02.1.1 if that is taken. */
function numberAfter(snapshot: Snapshot, initiative: string, after: string): string {
  const isFree = (phase: string): boolean => !snapshot.ticket(phaseId(initiative, phase));
  const sibling = after.replace(/(?<=\.)\d+$/, (last) => String(Number(last) + 1));
  if (isFree(sibling)) return sibling;
  if (after.split(".").length === MOST_PARTS) {
    throw refused("no_room", `There is no number left between ${after} and ${sibling}.`, {
      hint: "Insert it after another phase.",
    });
  }
  let last = 1;
  while (!isFree(`${after}.${last}`)) last++;
  return `${after}.${last}`;
}

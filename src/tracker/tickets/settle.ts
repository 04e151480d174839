import { badInput } from "../../errors.js";
import { draft } from "../../events/event.js";
import type { Status, StoredRunState } from "../../events/vocabulary.js";
import { handleOf } from "../../reducer/names.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { changeTicket } from "./change.js";
import { editDrafts } from "./edit.js";
import { statusDrafts } from "./status.js";
import { requireFitsUnder } from "./structure.js";

/** Ends a conflict by choosing one of its values: 0 is the one that shows, and 1 the first of the others. */
export function settleConflict(
  session: Session,
  reference: string,
  field: string,
  choice: number = 0,
): Promise<TicketAnswer> {
  return changeTicket(session, reference, (ticket, turn) => {
    const conflict = ticket.conflicts.find((each) => each.field === field);
    const values = conflict ? [conflict.shown, ...conflict.others.map(({ value }) => value)] : [];
    const value = values[choice];
    if (value === undefined) {
      const lacks = conflict ? `no value ${choice} in its conflict over ${field}` : `no conflict over ${field}`;
      throw badInput("no_conflict", `${handleOf(ticket)} has ${lacks}.`, { hint: `tiller show ${handleOf(ticket)}` });
    }
    if (field === "run")
      return [draft("run.transitioned", ticket, { trigger: "settle", state: value as StoredRunState })];
    if (field === "status") return statusDrafts(turn, ticket, value as Status, undefined);
    if (field === "parent" && value !== ticket.parent && typeof value === "string") {
      requireFitsUnder(turn.snapshot, turn.find(value), ticket);
    }
    return editDrafts(ticket, { [field]: value });
  });
}

import { badInput, refused } from "../../errors.js";
import { type DataOf, type Draft, draft } from "../../events/event.js";
import { TICKET_TYPES } from "../../events/vocabulary.js";
import { handleOf } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Session } from "../session.js";
import type { TicketAnswer, TicketChanges } from "../shapes.js";
import { changeTicket } from "./change.js";
import { checkedChoice, checkedFiles, checkedName, checkedPriority, checkedText, checkedTitle } from "./input.js";
import { requireFitsUnder } from "./structure.js";

type Edit = DataOf<"ticket.edited">;

export async function editTicket(session: Session, reference: string, changes: TicketChanges): Promise<TicketAnswer> {
  if (Object.values(changes).every((value) => value === undefined)) {
    throw badInput("nothing_to_edit", "No change was given.", { hint: "tiller ticket edit --help" });
  }
  const edit = checkedChanges(changes);
  return changeTicket(session, reference, (ticket, { snapshot, find }) => {
    if (!changes.parent)
      return editDrafts(ticket, { ...edit, parent: changes.parent === undefined ? undefined : null });
    const parent = find(changes.parent);
    if (parent.id !== ticket.parent) {
      if (ticket.group) {
        throw refused("fixed_parent", `${handleOf(ticket)} is a phase or an initiative, and stays where it is.`, {
          hint: `tiller show ${handleOf(ticket)}`,
        });
      }
      requireFitsUnder(snapshot, parent, ticket);
    }
    return editDrafts(ticket, { ...edit, parent: parent.id });
  });
}

/** Writes only the fields that change or are in conflict, so that an edit displaces as little as it can. */
export function editDrafts(ticket: Ticket, edit: Edit): Draft[] {
  const written = Object.entries(edit).filter(
    ([field, value]) =>
      value !== undefined &&
      (JSON.stringify(value) !== JSON.stringify(ticket[field as keyof Edit]) || isInConflict(ticket, field)),
  );
  return written.length > 0 ? [draft("ticket.edited", ticket, Object.fromEntries(written))] : [];
}

export function isInConflict(ticket: Ticket, field: string): boolean {
  return ticket.conflicts.some((conflict) => conflict.field === field);
}

/** Everything but the parent, which only a decision can resolve. */
export function checkedChanges({ type, title, description, priority, assignee, files }: TicketChanges): Edit {
  return {
    type: type === undefined ? undefined : checkedChoice("ticket type", type, TICKET_TYPES),
    title: title === undefined ? undefined : checkedTitle(title),
    description: checkedText("The description", description),
    priority: priority === undefined ? undefined : checkedPriority(priority),
    assignee: assignee === undefined ? undefined : assignee ? checkedName("an assignee", assignee) : null,
    files: files && checkedFiles(files),
  };
}

import { badInput } from "../../errors.js";
import { draft } from "../../events/event.js";
import { handleOf } from "../../reducer/names.js";
import { oneLine, someOf } from "../../text.js";
import { requireRightToTag } from "../launches/services.js";
import type { Session } from "../session.js";
import type { TicketAnswer } from "../shapes.js";
import { changeTicket } from "./change.js";
import { checkedName, checkedText } from "./input.js";

export async function commentOn(session: Session, reference: string, body: string): Promise<TicketAnswer> {
  if (body.trim() === "")
    throw badInput("empty_comment", "The comment is empty.", { hint: "tiller ticket comment --help" });
  checkedText("The comment", body);
  return changeTicket(session, reference, (ticket) => [draft("ticket.commented", ticket, { body })]);
}

export async function tagTicket(session: Session, reference: string, tags: readonly string[]): Promise<TicketAnswer> {
  if (tags.length === 0) throw badInput("no_tag", "No tag was given.", { hint: "tiller ticket tag --help" });
  const wanted = [...new Set(tags.map((tag) => checkedName("a tag", tag)))];
  requireRightToTag(session, wanted);
  return changeTicket(session, reference, (ticket) =>
    wanted.filter((tag) => !ticket.tags.includes(tag)).map((tag) => draft("ticket.tagged", ticket, { tag })),
  );
}

export function untagTicket(session: Session, reference: string, tags: readonly string[]): Promise<TicketAnswer> {
  return changeTicket(session, reference, (ticket, { warn }) => {
    const absent = tags.filter((tag) => !ticket.tags.includes(tag)).map((tag) => oneLine(tag, 40));
    if (absent.length > 0) warn(`${handleOf(ticket)} was not tagged ${someOf(absent)}.`);
    return ticket.tags.filter((tag) => tags.includes(tag)).map((tag) => draft("ticket.untagged", ticket, { tag }));
  });
}

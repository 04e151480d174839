import { oneLine, plural } from "../../text.js";
import type { CheckView, TicketView } from "../shapes.js";

const MOST = { comments: 10, items: 20, description: 16_000, text: 2000, output: 600 };

/** A ticket cut to a size that an agent's context can afford, with what was left out, in words. */
export function boundedTicket(whole: TicketView): { ticket: TicketView; left_out: string[] } {
  const left = new Set<string>();
  const cut = (what: string, text: string, most: number): string => {
    if (text.length <= most) return text;
    left.add(`the rest of ${what}`);
    return `${text.slice(0, most)}…`;
  };
  const few = <T>(what: string, items: readonly T[]): T[] => {
    if (items.length > MOST.items) left.add(`${items.length - MOST.items} more ${what}`);
    return items.slice(0, MOST.items);
  };
  const value = (each: unknown): unknown => (typeof each === "string" ? cut("a value", each, MOST.text) : each);
  // Only a failure's output is worth its room, and its end says the most.
  const evidence = (check: CheckView): CheckView => ({
    ...check,
    output: check.status === "failed" ? check.output?.slice(-MOST.output) : undefined,
  });

  const { comments, run } = whole;
  if (comments.length > MOST.comments) left.add(plural(comments.length - MOST.comments, "earlier comment"));
  const ticket: TicketView = {
    ...whole,
    description: cut("the description", whole.description, MOST.description),
    reason: whole.reason && cut("the note", whole.reason, MOST.text),
    comments: comments.slice(-MOST.comments).map((each) => ({ ...each, body: cut("a comment", each.body, MOST.text) })),
    tags: few("tags", whole.tags),
    files: few("files", whole.files),
    links: few("links", whole.links),
    depends_on: few("dependencies", whole.depends_on),
    blocked_by: whole.blocked_by.slice(0, MOST.items),
    blockers: few("blockers", whole.blockers).map((blocker) => ({ ...blocker, title: oneLine(blocker.title, 100) })),
    conflicts: whole.conflicts.map(({ field, shown, others }) => ({
      field,
      shown: value(shown),
      others: others.map((other) => ({ ...other, value: value(other.value) })),
    })),
    extra: Object.fromEntries(
      few("imported fields", Object.entries(whole.extra)).map(([key, each]) => [key, value(each)]),
    ),
    run: run && {
      ...run,
      note: run.note && cut("the note", run.note, MOST.text),
      verification: run.verification && {
        ...run.verification,
        checks: few("checks", run.verification.checks).map(evidence),
      },
    },
  };
  return { ticket, left_out: [...left] };
}

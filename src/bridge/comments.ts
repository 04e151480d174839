// Comments only accumulate: each is copied once, in one direction, and never edited or removed.
import type { BridgeLink } from "../events/bridge-link.js";
import { type Draft, draft } from "../events/event.js";
import { contentKeys } from "../interchange/content-keys.js";
import type { Comment } from "../reducer/ticket.js";
import type { IssueComment } from "./issue.js";

/** The comments that were written here and that the issue lacks, by their keys. */
export function unsentComments(comments: readonly Comment[], copied: Record<string, string>): Map<string, Comment> {
  const keyOf = contentKeys();
  const own = comments.filter(({ key }) => key === undefined);
  const unsent = new Map(own.map((comment) => [keyOf(comment.actor, comment.at, comment.body), comment]));
  for (const key of Object.values(copied)) unsent.delete(key);
  return unsent;
}

export interface Arrivals {
  drafts: Draft[];
  /** The keys of the comments that the link did not know, by the host's ids. */
  copied: Record<string, string>;
}

/** A comment gets the key that an import would give it, so one that was imported earlier is not doubled. */
export function arrivingComments(
  ticket: { id: string; comments: readonly Comment[] },
  link: BridgeLink,
  comments: readonly IssueComment[],
  mask: (text: string) => string,
): Arrivals {
  const result: Arrivals = { drafts: [], copied: {} };
  const taken = new Set(Object.values(link.comments ?? {}));
  for (const { id, author, at, body, copyOf } of comments) {
    if (link.comments?.[id] !== undefined || result.copied[id] !== undefined) continue;
    if (copyOf !== undefined && (taken.has(copyOf) || link.sending?.[`comment:${copyOf}`])) {
      result.copied[id] = copyOf;
      continue;
    }
    const keyOf = contentKeys();
    let key = keyOf(author.name, body);
    while (taken.has(key)) key = keyOf(author.name, body);
    taken.add(key);
    result.copied[id] = key;
    const untrusted = author.canWrite ? undefined : true;
    if (ticket.comments.some((present) => present.key === key && present.untrusted === untrusted)) continue;
    const data = { body: mask(body), key, untrusted };
    result.drafts.push({ ...draft("ticket.commented", ticket, data), actor: author.name, at });
  }
  return result;
}

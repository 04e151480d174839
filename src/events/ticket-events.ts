import * as z from "zod/mini";
import { bridgeLink } from "./bridge-link.js";
import { optionalText, subjectId, time } from "./scalars.js";
import { RELATIONS, STATUSES, TICKET_TYPES } from "./vocabulary.js";

const link = z.object({ relation: z.enum(RELATIONS), target: subjectId });
const tag = z.object({ tag: z.string() });
const reason = z.object({ reason: optionalText });

const type = z.enum(TICKET_TYPES);
const editable = {
  type: z.optional(type),
  title: optionalText,
  description: optionalText,
  priority: z.optional(z.int().check(z.gte(0), z.lte(4))),
  parent: z.optional(z.nullable(subjectId)),
  assignee: z.optional(z.nullable(z.string())),
  files: z.optional(z.array(z.string())),
};
const additions = { tags: z.optional(z.array(z.string())), links: z.optional(z.array(link)) };

export const ticketEvents = {
  "ticket.created": z.object({
    ...editable,
    type,
    title: z.string(),
    ...additions,
    /** A plan's name, such as `app:01-02`. */
    ref: optionalText,
    /** Marks an initiative (`app`) or a phase (`app:01`), which is finished when its children are. */
    group: z.optional(z.object({ kind: z.enum(["initiative", "phase"]), name: z.string() })),
  }),
  "ticket.edited": z.object(editable),
  "ticket.transitioned": z.object({ status: z.enum(STATUSES), reason: optionalText }),
  "ticket.closed": reason,
  "ticket.reopened": reason,
  "ticket.deleted": reason,
  "ticket.restored": reason,
  "ticket.commented": z.object({ body: z.string(), key: optionalText, untrusted: z.optional(z.boolean()) }),
  "ticket.tagged": tag,
  "ticket.untagged": tag,
  "ticket.linked": link,
  "ticket.unlinked": link,
  /** What changed at the source since this ticket was last imported: everything, the first time. */
  "ticket.imported": z.object({
    source: optionalText,
    ref: optionalText,
    /** The old id, where `ref` is the name of a plan. */
    alias: optionalText,
    ...editable,
    ...additions,
    removed_tags: additions.tags,
    removed_links: additions.links,
    status: z.optional(z.enum(STATUSES)),
    /** Why it has that status. Read only together with `status`. */
    reason: optionalText,
    deleted: z.optional(z.boolean()),
    created_at: z.optional(time),
    created_by: optionalText,
    extra: z.optional(z.record(z.string(), z.unknown())),
    bridge: z.optional(bridgeLink),
    /** Whether the title or the description is by someone without write access, and no maintainer has accepted it. */
    untrusted: z.optional(z.boolean()),
  }),
};

export type Link = z.infer<typeof link>;

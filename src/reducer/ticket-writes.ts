import type { DataOf, Fact } from "../events/event.js";
import type { Link } from "../events/ticket-events.js";
import { claimWrites } from "./claims.js";
import type { Writes } from "./fields.js";
import { statusOfRun } from "./run-machine.js";

export const TAG = "tag:";
export const LINK = "link:";

const tagField = (tag: string): string => TAG + tag;
const linkField = ({ relation, target }: Link): string => `${LINK}${relation}:${target}`;

/** Which fields of a ticket each event writes. This is part of the stored format: `replaces` is read through it. */
export function ticketWrites(fact: Fact): Writes {
  switch (fact.type) {
    case "ticket.created":
      // It writes no status, so that a late second creation of a plan cannot reopen it.
      return withMembers(editable(fact.data), fact.data, { ref: fact.data.ref, group: fact.data.group });
    case "ticket.edited":
      return editable(fact.data);
    case "ticket.imported":
      return imported(fact.data);
    case "ticket.transitioned":
      return { status: fact.data.status };
    case "ticket.closed":
      return { status: "closed" };
    case "ticket.reopened":
      return { status: "open" };
    case "ticket.deleted":
    case "ticket.restored":
      return { deleted: fact.type === "ticket.deleted" };
    case "ticket.tagged":
    case "ticket.untagged":
      return { [tagField(fact.data.tag)]: fact.type === "ticket.tagged" };
    case "ticket.linked":
    case "ticket.unlinked":
      return { [linkField(fact.data)]: fact.type === "ticket.linked" };
    case "plan.registered":
      return { plan: fact.data };
    case "plan.approved":
      return { approval: fact.data.hash };
    case "run.transitioned":
      return { run: fact.data.state, status: statusOfRun(fact.data.state) };
    case "checks.recorded":
      return fact.data.breaks ? {} : { checks: fact.data };
    case "claim.taken":
    case "claim.renewed":
    case "claim.released":
      return claimWrites(fact);
    default:
      return {};
  }
}

function editable({ type, title, description, priority, parent, assignee, files }: DataOf<"ticket.edited">): Writes {
  return { type, title, description, priority, parent, assignee, files };
}

function imported(data: DataOf<"ticket.imported">): Writes {
  const writes = editable(data);
  for (const tag of data.removed_tags ?? []) writes[tagField(tag)] = false;
  for (const link of data.removed_links ?? []) writes[linkField(link)] = false;
  const { source, ref, alias, status, deleted, created_at, created_by, extra, untrusted } = data;
  return withMembers(writes, data, { source, ref, alias, status, deleted, created_at, created_by, extra, untrusted });
}

function withMembers(writes: Writes, added: { tags?: string[]; links?: Link[] }, more: Writes): Writes {
  Object.assign(writes, more);
  for (const tag of added.tags ?? []) writes[tagField(tag)] = true;
  for (const link of added.links ?? []) writes[linkField(link)] = true;
  return writes;
}

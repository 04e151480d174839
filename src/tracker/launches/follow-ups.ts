import { type Draft, draft } from "../../events/event.js";
import { derivedId } from "../../events/ids.js";
import type { FollowUp } from "../../launch/protocol.js";
import { attemptsOf } from "../../launch/recording.js";
import { endsOf } from "../../reducer/attempts.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { oneLine } from "../../text.js";

const MOST_FOR_AN_ITEM = 10;
const TITLE_LENGTH = 200;
const DESCRIPTION_LENGTH = 10_000;

function filedIds(ticket: Ticket): string[] {
  return attemptsOf(ticket)
    .flatMap(endsOf)
    .flatMap(({ follow_ups }) => follow_ups ?? []);
}

export function followUpsOf(snapshot: Snapshot, ticket: Ticket): IndexedTicket[] {
  return snapshot.tickets(filedIds(ticket)).filter(({ deleted }) => !deleted);
}

/**
 * Tickets for what an agent left for later. Each id comes from the title, so no retry or other clone files one again.
 * They have no parent and no tag, so nothing starts on them until a person says so.
 */
export function followUpDrafts(
  snapshot: Snapshot,
  ticket: Ticket,
  followUps: readonly FollowUp[],
): { drafts: Draft[]; ids: string[]; leftOut: number } {
  const fresh = new Map<string, Draft>();
  for (const { title: given, description, type = "task" } of followUps) {
    const title = oneLine(given, TITLE_LENGTH);
    const id = derivedId("follow-up", ticket.id, title.toLowerCase().replace(/\.$/, ""));
    if (title === "" || fresh.has(id) || snapshot.ticket(id)) continue;
    const links = [{ relation: "discovered_from" as const, target: ticket.id }];
    fresh.set(
      id,
      draft("ticket.created", { id }, { type, title, description: description?.slice(0, DESCRIPTION_LENGTH), links }),
    );
  }
  const kept = [...fresh].slice(0, Math.max(0, MOST_FOR_AN_ITEM - filedIds(ticket).length));
  return { drafts: kept.map(([, each]) => each), ids: kept.map(([id]) => id), leftOut: fresh.size - kept.length };
}

export function publishableFollowUp(
  { title, description, type }: FollowUp,
  publishable: (text: string) => string,
): FollowUp {
  return { title: publishable(title), description: description && publishable(description), type };
}

export function followUpText({ id, title, from }: { id: string; title: string; from: string }): string {
  return `Left for later by ${oneLine(from)}: ${id} ${oneLine(title, 100)}`;
}

import type { BridgeLink } from "../events/bridge-link.js";
import type { Event } from "../events/event.js";
import type { Ticket } from "./ticket.js";

/** Passes take turns under a lease, so the last link is the newest. */
export function reduceBridgeLink(imports: readonly Event<"ticket.imported">[]): BridgeLink | undefined {
  const links = imports.flatMap(({ data }) => data.bridge ?? []);
  const last = links.at(-1);
  return (
    last && { ...last, comments: Object.fromEntries(links.flatMap((link) => Object.entries(link.comments ?? {}))) }
  );
}

/** The ticket without the text that came over a bridge from people who lack write access. Every prompt is built from this. */
export function forAgents<T extends Ticket>(ticket: T): T {
  const comments = ticket.comments.filter(({ untrusted }) => !untrusted);
  if (!ticket.untrusted) return { ...ticket, comments };
  const description = "Its text is left out, because no maintainer has accepted it as it now stands.";
  return { ...ticket, title: `Issue ${ticket.ref ?? ticket.id}`, description, comments };
}

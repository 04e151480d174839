import type { JSX } from "preact";
import { oneLine } from "../../../text.js";
import type { Card } from "../../../tracker/overview/cards.js";
import { hrefOf } from "../route.js";
import { lookOf, StandingMark } from "./standing.js";

/** A ticket on one line. */
export function TicketLink({ card }: { card: Card }): JSX.Element {
  return (
    <a class="ticket-link" href={hrefOf("tickets", card.id)} title={card.title} data-stop>
      <StandingMark look={lookOf(card)} />
      <span class="clipped">{oneLine(card.title)}</span>
      <span class="name">{card.name}</span>
    </a>
  );
}

import type { JSX } from "preact";
import { DEFAULT_PRIORITY, type Status } from "../../../events/vocabulary.js";
import type { Card } from "../../../tracker/overview/cards.js";
import { COLUMN_ROWS } from "../../../tracker/overview/page-sizes.js";
import { count } from "../format.js";
import { Icon } from "../parts/icon.js";
import { RowPager } from "../parts/pager.js";
import { ProgressBar } from "../parts/progress.js";
import { LOOKS, lookOf, Standing } from "../parts/standing.js";
import { goInPlace, hrefOf, hrefWith } from "../route.js";

const URGENT = ["failed", "attention"];

interface Props {
  status: Status;
  total: number;
  items: readonly Card[];
  offset: number;
}

export function Column({ status, total, items, offset }: Props): JSX.Element {
  const { label, tone, icon } = LOOKS[status];
  return (
    <section class="column" aria-label={label}>
      <header>
        <span class={`standing ${tone}`}>
          <Icon name={icon} />
        </span>
        <h2>{label}</h2>
        <span class="count">{count(total)}</span>
        <RowPager
          of={`${label.toLowerCase()} tickets`}
          {...{ total, offset }}
          size={COLUMN_ROWS}
          onMove={(to) => goInPlace(hrefWith({ [status]: to }))}
        />
      </header>
      {items.length === 0 && <p class="column-empty">None</p>}
      <ul>
        {items.map((card) => (
          <li key={card.id}>
            <TicketCard card={card} />
          </li>
        ))}
      </ul>
    </section>
  );
}

function TicketCard({ card }: { card: Card }): JSX.Element {
  const { id, name, type, title, status, priority, person, tags, progress } = card;
  const look = lookOf(card);
  return (
    <a class="card" href={hrefOf("tickets", id)} data-stop>
      <span class="card-top">
        <span class="name clipped">{name}</span>
        {type !== "task" && <span class={`chip ${type === "bug" ? "idle" : "checking"}`}>{type}</span>}
        {priority !== DEFAULT_PRIORITY && (
          <span class={`chip ${status === "closed" ? "idle" : (URGENT[priority] ?? "idle")}`}>P{priority}</span>
        )}
        {look !== LOOKS[status] && look !== LOOKS.complete && <Standing look={look} />}
      </span>
      <span class="card-title">{title}</span>
      {progress && <ProgressBar progress={progress} />}
      <span class="card-marks">
        {tags.map((tag) => (
          <span key={tag} class="chip tag">
            {tag}
          </span>
        ))}
        {person && <span class="card-person clipped">{person}</span>}
      </span>
    </a>
  );
}

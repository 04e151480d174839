import { STATUSES, type Status, type TicketType } from "../../events/vocabulary.js";
import { latestIds, topParents, usualAssignees, usualTags } from "../../store/index/facets.js";
import { countByStatus, type Filter, selectRows } from "../../store/index/listing.js";
import { searchRows } from "../../store/index/search.js";
import { oneLine } from "../../text.js";
import { type Reading, read } from "../read.js";
import type { Session } from "../session.js";
import { type Card, cardOf, cardsOf } from "./cards.js";
import { COLUMN_ROWS } from "./page-sizes.js";
import type { Some } from "./status.js";

const MOST_MATCHES = 2000;
const MOST_CHOICES = 50;
const MOST_EPICS = 6;

export interface ColumnQuery {
  words?: string | undefined;
  type?: TicketType | undefined;
  tag?: string | undefined;
  assignee?: string | undefined;
  scope?: string | undefined;
  ready?: boolean | undefined;
  offsets: Partial<Record<Status, number>>;
}

export interface Columns {
  columns: Record<Status, Some<Card>>;
  scope: Card | null;
  /** Only the best matches of a search are sorted into columns. This counts the rest. */
  weaker_matches: number;
}

/** A page of each status: the best matches first, or else the most urgent, and of closed tickets the latest. */
export function listColumns(session: Session, query: ColumnQuery): Promise<Columns> {
  return read(session, (reading) => {
    const { snapshot, now } = reading;
    const { type, tag, assignee, words, offsets } = query;
    const scope = query.scope === undefined ? undefined : reading.find(query.scope);
    const matches = words?.trim() ? matchesOf(reading, words.trim()) : undefined;
    const readyAt = query.ready ? now : undefined;
    const filter: Filter = { type, tag, assignee, readyAt, scope: scope?.id, except: scope?.id, ids: matches?.ids };
    const totals = countByStatus(snapshot, filter);

    const idsOf = (status: Status): string[] => {
      const narrowed = { ...filter, statuses: [status] };
      const window = { limit: COLUMN_ROWS, offset: offsets[status] ?? 0 };
      if (!matches && status === "closed") return latestIds(snapshot, narrowed, window);
      if (!matches) return selectRows(snapshot, narrowed, window).map(({ id }) => id);
      const passing = new Set(selectRows(snapshot, narrowed).map(({ id }) => id));
      return matches.ids.filter((id) => passing.has(id)).slice(window.offset, window.offset + window.limit);
    };
    const columns = STATUSES.map((status) => {
      const total = totals[status];
      return [status, { total, items: total > 0 ? cardsOf(reading, idsOf(status)) : [] }];
    });
    return {
      columns: Object.fromEntries(columns) as Columns["columns"],
      scope: scope ? cardOf(reading, scope) : null,
      weaker_matches: matches?.weaker ?? 0,
    };
  });
}

/** Ids are not among the words that are searched, but people paste them into the same box. */
function matchesOf({ snapshot }: Reading, words: string): { ids: string[]; weaker: number } {
  const named = /^[a-z0-9]{4,10}$/.test(words) ? snapshot.withIdPrefix(words) : [];
  const { total, rows } = searchRows(snapshot, words, { limit: MOST_MATCHES, offset: 0 });
  return { ids: [...new Set([...named, ...rows].map(({ id }) => id))], weaker: total - rows.length };
}

export interface Facets {
  tags: string[];
  assignees: string[];
  scopes: { id: string; title: string }[];
  /** The first few scopes that are unfinished, with their progress. */
  epics: Card[];
}

/** What there is to filter by. */
export function listFacets(session: Session): Promise<Facets> {
  return read(session, (reading) => {
    const { snapshot } = reading;
    const ids = topParents(snapshot, MOST_CHOICES);
    const parents = snapshot.tickets(ids).sort((a, b) => ids.indexOf(a.id) - ids.indexOf(b.id));
    const open = parents.filter(({ status }) => status !== "closed");
    return {
      tags: usualTags(snapshot, MOST_CHOICES),
      assignees: usualAssignees(snapshot, MOST_CHOICES),
      scopes: parents.map(({ id, title }) => ({ id, title: oneLine(title, 80) })),
      epics: open.slice(0, MOST_EPICS).map((ticket) => cardOf(reading, ticket)),
    };
  });
}

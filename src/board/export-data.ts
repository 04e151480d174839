import { groupBy } from "../group-by.js";
import { selectRows } from "../store/index/listing.js";
import { listFacets } from "../tracker/overview/columns.js";
import { type Dossier, showDossier } from "../tracker/overview/dossier.js";
import { listHappenings } from "../tracker/overview/happenings.js";
import { listNeeds } from "../tracker/overview/needs.js";
import { HISTORY_ROWS } from "../tracker/overview/page-sizes.js";
import { listScopes } from "../tracker/overview/scopes.js";
import { showStats } from "../tracker/overview/stats.js";
import { showSummary } from "../tracker/overview/summary.js";
import { showTimeline } from "../tracker/overview/timeline.js";
import { showWaveMap } from "../tracker/overview/wave-map.js";
import { read } from "../tracker/read.js";
import type { Session } from "../tracker/session.js";
import {
  type CardEntry,
  EVERYTHING,
  statsFile,
  type TicketFile,
  ticketFile,
  timelineFile,
  wavesFile,
} from "./export-layout.js";
import { replyOf } from "./replies.js";

/** The page loads the history and the searchable text whole. */
const MOST = { happenings: 20_000, searchedCharacters: 2000 };

type Save = (name: string, value: unknown) => void;

/** Saves every answer that the page can need, and returns the number of tickets. `past` is where the log ends. */
export async function exportedData(session: Session, past: Session, save: Save): Promise<number> {
  save("summary", { ...(await showSummary(session)), services: [] });
  save("needs", await listNeeds(session));
  save("facets", await listFacets(session));
  const scopes = await listScopes(session, undefined);
  save("scopes", scopes);

  const history = (await listHappenings(past, { allRows: true })).items;
  save("history", history.slice(0, MOST.happenings));
  const historyOf = groupBy(history, ({ subject }) => subject);
  const ids = await read(session, ({ snapshot }) => selectRows(snapshot, {}).map(({ id }) => id));
  const entries = new Map<string, CardEntry>();
  for (const [name, group] of groupBy(ids, ticketFile)) {
    const file: TicketFile = {};
    for (const id of group) {
      const dossier = await showDossier(session, id);
      const own = historyOf.get(id) ?? [];
      file[id] = { dossier, history: { total: own.length, items: own.slice(0, HISTORY_ROWS) } };
      entries.set(id, entryOf(dossier));
    }
    save(name, file);
    session.progress("Exporting", entries.size, ids.length);
  }
  save(
    "cards",
    ids.map((id) => entries.get(id)),
  );
  const parents = [...entries.values()].flatMap(({ card }) => (card.progress ? card.id : []));
  const withWaves = new Set([undefined, ...scopes.scopes.map(({ id }) => id), ...parents]);
  for (const scope of withWaves) await saveWaves(session, scope, save);
  for (const scope of [undefined, ...scopes.scopes.map(({ id }) => id)]) {
    save(statsFile(scope ?? EVERYTHING), await showStats(session, { scope, ignoresFocus: true }));
  }
  return ids.length;
}

/** A scope may be too large to draw, or hold a cycle. The export then says so, as the live board does. */
async function saveWaves(session: Session, scope: string | undefined, save: Save): Promise<void> {
  const key = scope ?? EVERYTHING;
  const current = await replyOf(() => showWaveMap(session, scope));
  save(wavesFile(key), current);
  const pages = "data" in current ? current.data.pages : 0;
  for (let page = 0; pages > 1 && page < pages; page++) {
    save(wavesFile(key, page), await replyOf(() => showWaveMap(session, scope, page)));
  }
  const timeline = await showTimeline(session, scope);
  save(timelineFile(key), timeline);
  for (const { id } of timeline?.launches ?? []) save(timelineFile(key, id), await showTimeline(session, scope, id));
}

function entryOf({ card, ticket, ancestors }: Dossier): CardEntry {
  const { id, title, description, comments, tags, assignee, updated_at } = ticket;
  const text = [id, card.name, title, ...tags, description, ...comments.map(({ body }) => body)].join(" ");
  const words = text.slice(0, MOST.searchedCharacters).toLowerCase();
  return { card, ancestors: ancestors.map((each) => each.id), tags, assignee, updated_at, words };
}

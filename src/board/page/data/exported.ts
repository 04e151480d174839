import { STATUSES } from "../../../events/vocabulary.js";
import type { Happening } from "../../../tracker/overview/happenings.js";
import { COLUMN_ROWS, HISTORY_ROWS } from "../../../tracker/overview/page-sizes.js";
import {
  type CardEntry,
  EVERYTHING,
  EXPORT_GLOBAL,
  statsFile,
  type TicketFile,
  ticketFile,
  timelineFile,
  wavesFile,
} from "../../export-layout.js";
import type { AnswerOf, QueryName } from "../../queries.js";
import type { Failure, Reply } from "../../replies.js";
import type { Params } from "../route.js";

const NOT_EXPORTED: Failure = { code: "not_exported", message: "That is not in this copy.", hint: "tiller board" };

const loaded: Record<string, unknown> = {};
const loading = new Map<string, Promise<unknown>>();
Object.assign(window, { [EXPORT_GLOBAL]: loaded });

/** Answers each of the server's questions from the files of an export. It throws a `Failure`. */
const ANSWERS: { [Name in QueryName]: (params: Params) => Promise<AnswerOf<Name>> } = {
  summary: () => load("summary"),
  needs: () => load("needs"),
  facets: () => load("facets"),
  scopes: async ({ scope }) => {
    const usual = await load<AnswerOf<"scopes">>("scopes");
    if (!scope) return usual;
    const { id, title } = (await ticketOf(scope)).dossier.card;
    return { scopes: [{ id, title }, ...usual.scopes.filter((each) => each.id !== id)], chosen: id };
  },
  waves: async ({ scope = EVERYTHING, page }) => {
    const reply = await load<Reply<AnswerOf<"waves">>>(wavesFile(scope, page));
    return "data" in reply ? reply.data : Promise.reject(reply.error);
  },
  timeline: ({ scope = EVERYTHING, launch }) => load(timelineFile(scope, launch)),
  stats: ({ scope = EVERYTHING }) => load(statsFile(scope)),
  columns: async (params) =>
    columnsOf(await load("cards"), { ...params, scope: params.scope && (await idOf(params.scope)) }),
  ticket: async ({ ref = "" }) => (await ticketOf(ref)).dossier,
  history: async (params) =>
    params.ref ? (await ticketOf(params.ref)).history : pageOf(await load("history"), params),
  diff: async () => ({ absent: "not_exported" }),
  log: async () => null,
  resumable: async () => [],
};

export function askExport<Name extends QueryName>(name: Name, params: Params): Promise<Reply<AnswerOf<Name>>> {
  return (params.at ? Promise.reject(NOT_EXPORTED) : ANSWERS[name](params)).then(
    (data) => ({ data, warnings: [] }),
    (error: Failure) => ({ error }),
  );
}

function load<T>(name: string): Promise<T> {
  const promise =
    loading.get(name) ??
    new Promise((resolve, reject) => {
      const script = document.createElement("script");
      script.src = `data/${encodeURIComponent(name)}.js`;
      script.onload = () => resolve(loaded[name]);
      script.onerror = () => reject(NOT_EXPORTED);
      document.head.append(script);
    });
  loading.set(name, promise);
  return promise as Promise<T>;
}

/** The page's own links hold ids. One that a person wrote may hold a name. */
async function idOf(reference: string): Promise<string> {
  // Most ids have a digit, and for those the list of all cards need not be loaded.
  if (/^(?=.*\d)[a-z][a-z0-9]{9}$/.test(reference)) return reference;
  const entry = (await load<CardEntry[]>("cards")).find(({ card }) => card.name === reference || card.id === reference);
  return entry?.card.id ?? Promise.reject(NOT_EXPORTED);
}

async function ticketOf(reference: string): Promise<TicketFile[string]> {
  const id = await idOf(reference);
  return (await load<TicketFile>(ticketFile(id)))[id] ?? Promise.reject(NOT_EXPORTED);
}

function columnsOf(entries: readonly CardEntry[], params: Params): AnswerOf<"columns"> {
  const { q = "", type, tag, assignee, scope, ready } = params;
  const words = q.toLowerCase().split(/\s+/);
  const passing = entries.filter(
    (entry) =>
      (!type || entry.card.type === type) &&
      (!tag || entry.tags.includes(tag)) &&
      (!assignee || entry.assignee === assignee) &&
      (!scope || entry.ancestors.includes(scope)) &&
      (!ready || entry.card.ready) &&
      words.every((word) => entry.words.includes(word)),
  );
  const columns = STATUSES.map((status) => {
    const all = passing.filter(({ card }) => card.status === status);
    if (status === "closed") all.sort((a, b) => Date.parse(b.updated_at) - Date.parse(a.updated_at));
    const offset = Number(params[status] ?? 0);
    return [status, { total: all.length, items: all.slice(offset, offset + COLUMN_ROWS).map(({ card }) => card) }];
  });
  const scoped = entries.find(({ card }) => card.id === scope)?.card ?? null;
  return { columns: Object.fromEntries(columns), scope: scoped, weaker_matches: 0 };
}

function pageOf(history: readonly Happening[], { by, since, until, offset = "0" }: Params): AnswerOf<"history"> {
  const passing = history.filter(
    ({ actor, at }) => (!by || actor === by) && (!since || at >= since) && (!until || at <= until),
  );
  return { total: passing.length, items: passing.slice(Number(offset), Number(offset) + HISTORY_ROWS) };
}

import { type Listing, selectRows, type Window } from "./listing.js";
import { idOfWordsRow } from "./schema.js";
import type { Snapshot } from "./snapshot.js";

/** Ranking reads every match, so past this many the order is just: matches in the title, then the rest. */
const MOST_TO_RANK = 2000;
const RANKING = "bm25(words, 10, 1), rowid";

/** Scripts without spaces, emoji and bare punctuation never become words of the full-text index. */
const INDEXABLE = /^(?=.*[\p{L}\p{N}])[^\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]+$/u;

/** The tickets that hold all the words, closed ones too, best first. No word has a special meaning. */
export function searchRows(snapshot: Snapshot, text: string, window: Window): Listing {
  const words = text.split(/[\s\0]+/).filter((word) => word !== "");
  const indexable = words.filter((word) => INDEXABLE.test(word));
  const needsScan = words.some((word) => !INDEXABLE.test(word) && /[\p{L}\p{So}]/u.test(word));
  const { total, ids } =
    needsScan || indexable.length === 0 ? scan(snapshot, words, window) : match(snapshot, indexable, window);
  const rows = new Map(selectRows(snapshot, { ids }).map((row) => [row.id, row]));
  return { total, rows: ids.flatMap((id) => rows.get(id) ?? []) };
}

interface Found {
  total: number;
  ids: string[];
}

function match({ database }: Snapshot, words: readonly string[], { limit, offset }: Window): Found {
  const count = (query: string): number => database.count("SELECT count(*) FROM words WHERE words MATCH ?", query);
  const find = (query: string, order: string, most: number): string[] =>
    database
      .column<number>(
        `SELECT rowid FROM words WHERE words MATCH ? ORDER BY ${order} LIMIT ?`,
        query,
        Math.min(most, 2 ** 31),
      )
      .map(idOfWordsRow);

  const phrases = words.map((word) => `"${word.replaceAll('"', '""')}"`);
  let query = phrases.join(" ");
  let total = count(query);
  if (total === 0) {
    query = phrases.map((phrase) => `${phrase}*`).join(" ");
    total = count(query);
  }
  const end = offset + limit;
  if (total <= MOST_TO_RANK) return { total, ids: find(query, RANKING, end).slice(offset) };
  const inTitle = find(`title: (${query})`, "rowid", end);
  const elsewhere = inTitle.length < end ? find(`(${query}) NOT title: (${query})`, "rowid", end - inTitle.length) : [];
  return { total, ids: [...inTitle, ...elsewhere].slice(offset) };
}

function scan({ database }: Snapshot, words: readonly string[], { limit, offset }: Window): Found {
  const ids = database.column<string>(
    `WITH texts AS MATERIALIZED (SELECT id, lower(title || ' ' || body) AS text FROM searchable)
     SELECT id FROM texts WHERE NOT EXISTS (SELECT 1 FROM json_each(?) WHERE instr(text, lower(value)) = 0) ORDER BY id`,
    JSON.stringify(words),
  );
  return { total: ids.length, ids: ids.slice(offset, offset + limit) };
}

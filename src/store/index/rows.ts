import { namesOf } from "../../reducer/names.js";
import type { State } from "../../reducer/reduce.js";
import type { Ticket } from "../../reducer/ticket.js";
import { GIVEN_IDS, wordsRowOf } from "./schema.js";
import type { Sqlite, Value } from "./sqlite.js";

const WORDS_BUFFER_BYTES = 128 * 1024 * 1024;
const LEVELS = { initiative: 2, phase: 1 };

const COLUMNS: Record<string, (ticket: Ticket) => Value> = {
  id: (ticket) => ticket.id,
  ref: (ticket) => ticket.ref,
  type: (ticket) => ticket.type,
  // SQLite would cut plain text at a NUL.
  title_json: (ticket) => JSON.stringify(ticket.title),
  priority: (ticket) => ticket.priority,
  parent: (ticket) => ticket.parent,
  assignee: (ticket) => ticket.assignee,
  created_at: (ticket) => ticket.createdAt,
  updated_at: (ticket) => ticket.updatedAt,
  run_state: (ticket) => ticket.run?.state ?? null,
  claimed_until: (ticket) =>
    ticket.claims.standing
      .map(({ expires }) => expires)
      .sort()
      .at(-1) ?? null,
  conflicts: (ticket) => ticket.conflicts.length,
  broken: (ticket) => Number(ticket.run?.broken !== undefined),
  sort_name: (ticket) => ticket.ref ?? ticket.group?.name ?? null,
  level: (ticket) => (ticket.group ? LEVELS[ticket.group.kind] : 0),
  startable: (ticket) => Number(isStartable(ticket)),
  status: (ticket) => (ticket.deleted ? "deleted" : ticket.status),
  finished: (ticket) => Number(ticket.deleted || (ticket.status === "closed" && ticket.run?.state !== "abandoned")),
};
const NAMES = Object.keys(COLUMNS);
const READERS = Object.values(COLUMNS);

/** The derived columns keep their old values, so that deriving can tell which of them changed. */
const UPSERT = `ON CONFLICT DO UPDATE SET ${NAMES.slice(1).map((name) => `${name} = excluded.${name}`)}`;

function isStartable({ status, deleted, damaged, type, group, run, plan, untrusted }: Ticket): boolean {
  const approved = (run === null || run.state === "approved") && (plan === null || plan.approved) && !untrusted;
  return status === "open" && !deleted && !damaged && type !== "epic" && group === null && approved;
}

export function insertStates(database: Sqlite, states: readonly State[]): void {
  const tickets = states.flatMap(({ ticket }) => ticket ?? []);
  const each = (rowsOf: (ticket: Ticket) => Value[][]): Value[][] => tickets.flatMap(rowsOf);

  const json = (["ticket", "spec", "launch"] as const).flatMap((kind) =>
    states
      .filter((state) => state[kind])
      .map((state) => [state.id, kind, wordsRowOf(state.id), JSON.stringify(state[kind])]),
  );
  database.insert("states", json);
  database.insert(
    `tickets (${NAMES})`,
    each((ticket) => [READERS.map((read) => read(ticket))]),
    UPSERT,
  );
  database.insert(
    "links",
    each(({ id, links }) => links.map(({ relation, target }) => [id, relation, target])),
  );
  database.insert(
    "former_parents",
    each(({ id, formerParents }) => formerParents.map((parent) => [parent, id])),
    "ON CONFLICT DO NOTHING",
  );
  // Two texts that differ only in a broken surrogate reach SQLite as one.
  database.insert(
    "tags",
    each(({ id, tags }) => tags.map((tag) => [id, tag])),
    "ON CONFLICT DO NOTHING",
  );
  database.insert(
    "names",
    each((ticket) => namesOf(ticket).map((name) => [ticket.id, name])),
    "ON CONFLICT DO NOTHING",
  );
  database.insert(
    "unreadable",
    states.flatMap(({ id, unreadable }) => unreadable.map(({ path, kind, cause }) => [id, path, kind, cause])),
  );
}

/** Puts the text of these tickets, or of all, into the full-text index, which is quickest in a single statement. */
export function insertWords(database: Sqlite, ids?: readonly string[]): void {
  const insert = "INSERT INTO words (rowid, title, body) SELECT words_row, title, body FROM searchable";
  if (ids) database.run(`${insert} WHERE id IN ${GIVEN_IDS}`, JSON.stringify(ids));
  else database.exec(`INSERT INTO words (words, rank) VALUES ('hashsize', ${WORDS_BUFFER_BYTES}); ${insert}`);
}

/** Clears the way for `insertStates`. */
export function removeStates(database: Sqlite, states: readonly State[]): void {
  const ids = JSON.stringify(states.map(({ id }) => id));
  database.run(`DELETE FROM states WHERE kind IN ('ticket', 'spec', 'launch') AND id IN ${GIVEN_IDS}`, ids);
  for (const table of ["links", "tags", "names", "unreadable"]) {
    database.run(`DELETE FROM ${table} WHERE id IN ${GIVEN_IDS}`, ids);
  }
  database.run(`DELETE FROM words WHERE rowid IN ${GIVEN_IDS}`, JSON.stringify(states.map(({ id }) => wordsRowOf(id))));
  const gone = states.filter(({ ticket }) => !ticket).map(({ id }) => id);
  if (gone.length > 0) database.run(`DELETE FROM tickets WHERE id IN ${GIVEN_IDS}`, JSON.stringify(gone));
}

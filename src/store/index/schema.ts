import { STATUSES } from "../../events/vocabulary.js";

/** Raise this whenever the schema, the reducer or the derived facts change. An index of another version is not used. */
export const INDEX_VERSION = 4;

/** Written the same way everywhere, because SQLite uses a partial index only for a condition that it can match. */
export const UNFINISHED = "status NOT IN ('closed', 'deleted')";
export const BY_URGENCY = "priority, created_at, sort_name, id";

export const TABLES = `
  CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID;
  CREATE TABLE states (id TEXT NOT NULL, kind TEXT NOT NULL, words_row INTEGER, json TEXT NOT NULL, UNIQUE (kind, id));
  CREATE TABLE tickets (
    id TEXT PRIMARY KEY, ref TEXT, type TEXT, title_json TEXT, priority INTEGER, parent TEXT, assignee TEXT,
    created_at TEXT, updated_at TEXT, run_state TEXT, claimed_until TEXT, conflicts INTEGER,
    broken INTEGER,    -- it is complete, and a check of its plan has failed since
    sort_name TEXT,    -- orders the plans and phases that one command created
    level INTEGER,     -- 2 for an initiative, 1 for a phase, otherwise 0
    startable INTEGER, -- nothing about the ticket itself keeps it from being ready
    status TEXT,       -- a status or 'deleted'; derived for initiatives and phases
    finished INTEGER,  -- it satisfies its dependants; derived for initiatives and phases
    waiting INTEGER NOT NULL DEFAULT 0, -- derived: one of its own dependencies is unfinished
    ready INTEGER NOT NULL DEFAULT 0    -- derived: it can start, unless it is claimed
  ) WITHOUT ROWID;
  CREATE TABLE links (id TEXT, relation TEXT, target TEXT, PRIMARY KEY (id, relation, target)) WITHOUT ROWID;
  CREATE TABLE former_parents (parent TEXT, id TEXT, PRIMARY KEY (parent, id)) WITHOUT ROWID; -- may hold extras
  CREATE TABLE tags (id TEXT, tag TEXT, PRIMARY KEY (id, tag)) WITHOUT ROWID;
  CREATE TABLE names (id TEXT, name TEXT, PRIMARY KEY (id, name)) WITHOUT ROWID;
  CREATE TABLE unreadable (id TEXT, path TEXT, kind TEXT, cause TEXT);
  CREATE VIEW searchable AS
    SELECT id, words_row, json ->> 'title' AS title, concat_ws(' ', json ->> 'ref', json ->> 'description',
      (SELECT group_concat(value, ' ') FROM json_each(states.json -> 'tags')),
      (SELECT group_concat(value ->> 'body', ' ') FROM json_each(states.json -> 'comments'))) AS body
    FROM states WHERE kind = 'ticket' AND NOT json ->> 'deleted';
  CREATE VIRTUAL TABLE words USING fts5 (
    title, body, content = '', contentless_delete = 1, tokenize = 'porter unicode61 remove_diacritics 2'
  );`;

/** What deriving readiness needs. A rebuild makes indexes after it has filled the tables, which is quicker. */
export const GRAPH_INDEXES = `
  CREATE INDEX tickets_by_parent ON tickets (parent, status) WHERE parent IS NOT NULL;
  CREATE INDEX groups ON tickets (level) WHERE level > 0;
  CREATE INDEX links_by_target ON links (target, relation);`;

export const QUERY_INDEXES = `
  CREATE INDEX tickets_by_status ON tickets (status, ${BY_URGENCY});
  CREATE INDEX unfinished_tickets ON tickets (${BY_URGENCY}, status, type, assignee) WHERE ${UNFINISHED};
  CREATE INDEX ready_tickets ON tickets (${BY_URGENCY}, claimed_until, ready) WHERE ready = 1;
  CREATE INDEX runs ON tickets (run_state, ready, status) WHERE run_state IS NOT NULL;
  CREATE INDEX claims ON tickets (claimed_until) WHERE claimed_until IS NOT NULL;
  CREATE INDEX conflicts ON tickets (conflicts) WHERE conflicts > 0;
  CREATE INDEX broken ON tickets (broken) WHERE broken;
  CREATE INDEX tags_by_tag ON tags (tag);
  CREATE INDEX names_by_name ON names (name);
  CREATE INDEX unreadable_by_kind ON unreadable (kind);`;

/** How many tickets have each status, and how many are ready. Counting them takes longer as the tracker grows. */
export const TALLY = `
  CREATE TABLE tally (status TEXT PRIMARY KEY, n INTEGER) WITHOUT ROWID;
  INSERT INTO tally SELECT value, (SELECT count(*) FROM tickets WHERE status = value) FROM json_each('${JSON.stringify(STATUSES)}');
  CREATE TRIGGER tally_insert AFTER INSERT ON tickets BEGIN UPDATE tally SET n = n + 1 WHERE status = new.status; END;
  CREATE TRIGGER tally_delete AFTER DELETE ON tickets BEGIN UPDATE tally SET n = n - 1 WHERE status = old.status; END;
  CREATE TRIGGER tally_update AFTER UPDATE OF status ON tickets WHEN old.status != new.status BEGIN
    UPDATE tally SET n = n + (status = new.status) - (status = old.status);
  END;
  CREATE TABLE ready_tally (n INTEGER);
  INSERT INTO ready_tally SELECT count(*) FROM tickets WHERE ready = 1;
  -- A ticket is never inserted as ready: that is derived afterwards.
  CREATE TRIGGER ready_delete AFTER DELETE ON tickets WHEN old.ready BEGIN UPDATE ready_tally SET n = n - 1; END;
  CREATE TRIGGER ready_update AFTER UPDATE OF ready ON tickets BEGIN
    UPDATE ready_tally SET n = n + new.ready - old.ready;
  END;`;

/** A ticket's row in `words`. Ten base-36 digits fit a double exactly, and keep the order of the ids. */
export const wordsRowOf = (id: string): number => Number.parseInt(id, 36);
export const idOfWordsRow = (row: number): string => row.toString(36);

/** The ids in a JSON array parameter, for use after IN. */
export const GIVEN_IDS = "(SELECT value FROM json_each(?))";

/** The tickets in a JSON array parameter and all their descendants. UNION ends the walk even if parents form a cycle. */
export const GIVEN_TREES = `(
  WITH RECURSIVE tree (id) AS (SELECT value FROM json_each(?) UNION SELECT t.id FROM tree JOIN tickets t ON t.parent = tree.id)
  SELECT id FROM tree)`;

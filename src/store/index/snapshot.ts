import type { Unreadable } from "../../events/encoding.js";
import type { Relation, Status } from "../../events/vocabulary.js";
import type { Launch } from "../../reducer/launch.js";
import type { Spec } from "../../reducer/spec.js";
import type { Ticket } from "../../reducer/ticket.js";
import { BY_URGENCY, GIVEN_IDS, GIVEN_TREES } from "./schema.js";
import type { Sqlite, Value } from "./sqlite.js";

/** A ticket with the facts that depend on other tickets. The `status` of an initiative or a phase is derived too. */
export interface IndexedTicket extends Ticket {
  /** It satisfies its dependants. */
  finished: boolean;
  /** It can start, unless it is claimed. */
  ready: boolean;
}

type Derived = [Ticket, Status | "deleted", number, number];

/** The whole tracker at one commit. */
export class Snapshot {
  readonly tip: string | null;

  constructor(readonly database: Sqlite) {
    this.tip = database.column<string | null>("SELECT value FROM meta WHERE key = 'tip'")[0] ?? null;
  }

  /** Finds deleted tickets too. */
  ticket(id: string): IndexedTicket | undefined {
    return this.where("id = ?", id)[0];
  }

  /** Finds deleted tickets too. Like every list here, it is in order of priority and then age. */
  tickets(ids: readonly string[]): IndexedTicket[] {
    return ids.length === 0 ? [] : this.where(`id IN ${GIVEN_IDS}`, JSON.stringify(ids));
  }

  children(id: string): IndexedTicket[] {
    return this.where("parent = ? AND status != 'deleted'", id);
  }

  /** The ticket and all its descendants. */
  tree(id: string): IndexedTicket[] {
    return this.where(`id IN ${GIVEN_TREES} AND status != 'deleted'`, JSON.stringify([id]));
  }

  /** Nearest first. It ends even if parents form a cycle. */
  ancestors(ticket: Ticket): IndexedTicket[] {
    const found = new Map<string, IndexedTicket>();
    for (let id = ticket.parent; id !== null && id !== ticket.id && !found.has(id); ) {
      const parent = this.ticket(id);
      if (parent) found.set(id, parent);
      id = parent?.parent ?? null;
    }
    return [...found.values()];
  }

  initiatives(): IndexedTicket[] {
    return this.where("level > 0 AND level = 2 AND status != 'deleted'");
  }

  /** The links that other tickets have to this one. */
  linksTo(id: string): { id: string; relation: Relation }[] {
    return this.database.rows(
      "SELECT id, relation FROM links CROSS JOIN tickets USING (id) WHERE target = ? AND status != 'deleted' ORDER BY id",
      id,
    );
  }

  /** The tickets that answer to one of these names, as `namesOf` spells them. */
  named(...names: readonly string[]): IndexedTicket[] {
    return this.where(`id IN (SELECT id FROM names WHERE name IN ${GIVEN_IDS})`, JSON.stringify(names));
  }

  withIdPrefix(prefix: string): IndexedTicket[] {
    return this.where("id BETWEEN ? AND ?", prefix, `${prefix}~`);
  }

  /** It reads every ticket that has a run. */
  withAttempt(attempt: string): IndexedTicket[] {
    const state = "(SELECT json FROM states WHERE kind = 'ticket' AND states.id = tickets.id)";
    return this.where(`run_state IS NOT NULL AND instr(${state}, ?) > 0`, `"attempt":${JSON.stringify(attempt)}`);
  }

  specs(): Spec[] {
    return this.database.parsed("SELECT json FROM states WHERE kind = 'spec' ORDER BY id");
  }

  launches(): Launch[] {
    return this.database.parsed("SELECT json FROM states WHERE kind = 'launch' ORDER BY id");
  }

  launch(id: string): Launch | undefined {
    return this.database.parsed<Launch>("SELECT json FROM states WHERE kind = 'launch' AND id = ?", id)[0];
  }

  unreadable(): Unreadable[] {
    return this.database.rows("SELECT path, kind, cause FROM unreadable ORDER BY path");
  }

  countUnreadable(kind: Unreadable["kind"]): number {
    return this.database.count("SELECT count(*) FROM unreadable WHERE kind = ?", kind);
  }

  /** For the queries in this folder. `condition` is SQL over the columns of `tickets`. */
  where(condition: string, ...values: readonly Value[]): IndexedTicket[] {
    const sql = `
      SELECT '[' || (SELECT json FROM states WHERE kind = 'ticket' AND states.id = tickets.id)
        || ',"' || status || '",' || finished || ',' || ready || ']'
      FROM tickets WHERE ${condition} ORDER BY ${BY_URGENCY}`;
    return this.database
      .parsed<Derived>(sql, ...values)
      .map(([ticket, status, finished, ready]) =>
        Object.assign(ticket, { finished: finished === 1, ready: ready === 1 }, status === "deleted" ? {} : { status }),
      );
  }
}

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { derivedId } from "../../events/ids.js";
import { groupBy } from "../../group-by.js";
import type { Findings } from "../../interchange/findings.js";
import type { TicketRecord } from "../../interchange/record.js";
import type { Ticket } from "../../reducer/ticket.js";
import { allTickets } from "../../store/index/all-tickets.js";
import { read } from "../read.js";
import type { Session } from "../session.js";

export interface MarkdownList {
  source: string;
  /** Tells this list from another. Its tickets keep it under `extra.file`. */
  path: string;
  records: readonly TicketRecord[];
}

/**
 * The id of each item, by its key. An id is made from the item's text, unless a line of another list has taken it:
 * then the file's path goes into it too. `isKnown` says that this list has been imported before.
 */
export function markdownIds(
  session: Session,
  list: MarkdownList,
  findings: Findings,
): Promise<{ ids: Map<string, string>; isKnown: boolean }> {
  const { source, path, records } = list;
  return read(session, ({ snapshot }) => {
    const usualId = ({ key }: TicketRecord): string => derivedId("import", source, key);
    const ownId = ({ key }: TicketRecord): string => derivedId("import", source, `${path} ${key}`);
    const found = snapshot.tickets([...records.map(usualId), ...records.map(ownId)]);
    const known = new Map(found.map((ticket) => [ticket.id, ticket]));
    const holderOf = (record: TicketRecord): Ticket | undefined => known.get(usualId(record));
    const matches = groupBy(records.filter(holderOf), (record) => holderOf(record)?.extra.file);

    // Tickets that name no file, or one that has gone, are this list's if most lines are the same.
    const isThisList = (file: unknown): boolean => {
      if (file === path) return true;
      const hasMoved =
        typeof file !== "string" || !existsSync(resolve(session.repository.workTree ?? session.cwd, file));
      if (!hasMoved && path !== "stdin") return false;
      const size = allTickets(snapshot).filter(
        (ticket) => ticket.source === source && ticket.extra.file === file,
      ).length;
      const shared = matches.get(file) ?? [];
      const lead = 2 * shared.length - Math.min(records.length, size);
      const reopens = shared.some(
        (record) => record.fields.status !== "closed" && holderOf(record)?.status === "closed",
      );
      return lead > 0 || (lead === 0 && !reopens);
    };
    const ownFiles = new Set([...matches.keys()].filter(isThisList));
    const ids = new Map(
      records.map((record) => {
        const [holder, apart] = [holderOf(record), ownId(record)];
        if (known.has(apart)) return [record.key, apart];
        if (!holder || ownFiles.has(holder.extra.file)) return [record.key, usualId(record)];
        findings.warn("Lines that another list has too, imported as tickets of their own", record.place);
        return [record.key, apart];
      }),
    );
    return { ids, isKnown: ownFiles.size > 0 };
  });
}

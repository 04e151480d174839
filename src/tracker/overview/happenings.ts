import { oneLine } from "../../text.js";
import { type LogQuery, labelsOf, logRowsOf } from "../history/log.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { Some } from "./status.js";

/** An entry of the log, with its parts apart. */
export interface Happening {
  at: string;
  actor: string;
  commit: string;
  subject: string;
  type: string;
  name: string;
  title: string | null;
  sentence: string;
  note: string | null;
}

export async function listHappenings(session: Session, query: LogQuery): Promise<Some<Happening>> {
  const { total, rows } = await logRowsOf(session, query);
  const labels = await read(session, ({ snapshot }) => labelsOf(snapshot, new Set(rows.map(({ subject }) => subject))));
  const items = rows.map(({ oid, ...row }) => {
    const [name, title] = labels.get(row.subject) ?? [row.subject];
    return { ...row, commit: oid.slice(0, 12), name: oneLine(name, 100), title: title ? oneLine(title, 120) : null };
  });
  return { total, items };
}

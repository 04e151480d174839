import type { EventFile } from "../../events/encoding.js";
import type { Findings } from "../../interchange/findings.js";
import { historyWithEdits } from "../../interchange/history.js";
import type { TicketRecord } from "../../interchange/record.js";
import { withObjects } from "../../store/objects.js";
import { readSubjects } from "../../store/subjects.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import type { ImportCounts } from "./request.js";

const BATCH_SIZE = 1000;

/** The events of Keelson's own export that this tracker lacks. Copying one twice is harmless, so a race needs no retry. */
export async function missingHistory(
  session: Session,
  records: readonly TicketRecord[],
  findings: Findings,
): Promise<{ copies: EventFile[]; counts: Omit<ImportCounts, "skipped"> }> {
  const copies: EventFile[] = [];
  const counts = { imported: 0, updated: 0, unchanged: 0 };
  const tip = await read(session, ({ snapshot }) => snapshot.tip);
  await withObjects(session.repository.git, async (objects) => {
    for (let start = 0; start < records.length; start += BATCH_SIZE) {
      const batch = records.slice(start, start + BATCH_SIZE);
      const subjects = await readSubjects(
        objects,
        tip,
        batch.map(({ key }) => key),
      );
      for (const [position, record] of batch.entries()) {
        const present = new Set(subjects[position]?.events.map(({ id }) => id));
        const history = findings.attempt(record.place, () => historyWithEdits(record));
        if (history === undefined) continue;
        const missing = history.filter(({ event }) => !present.has(event.id));
        for (const file of missing) copies.push(file);
        counts[present.size === 0 ? "imported" : missing.length > 0 ? "updated" : "unchanged"] += 1;
      }
      session.progress("Comparing", start + batch.length, records.length);
    }
  });
  return { copies, counts };
}

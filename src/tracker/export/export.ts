import { Findings } from "../../interchange/findings.js";
import type { ExportFormat } from "../../interchange/formats.js";
import { writeBeads } from "../../interchange/write/beads.js";
import { writeCsv } from "../../interchange/write/csv.js";
import { isReproducible, writeJsonlLine } from "../../interchange/write/jsonl.js";
import { writeMarkdown } from "../../interchange/write/markdown.js";
import type { Ticket } from "../../reducer/ticket.js";
import { allTickets } from "../../store/index/all-tickets.js";
import { withObjects } from "../../store/objects.js";
import { groupBySubject, streamFolders } from "../../store/subjects.js";
import { listFiles } from "../../store/trees.js";
import { oneLine, someOf } from "../../text.js";
import { read } from "../read.js";
import type { Session } from "../session.js";

export interface ExportResult {
  format: ExportFormat;
  exported: number;
  content: string;
}

const LONGEST_WARNING = 400;
const WRITERS = { beads: writeBeads, csv: writeCsv, markdown: writeMarkdown };

/** The whole tracker as one document, oldest ticket first. Only `jsonl` holds deleted tickets. */
export async function exportTickets(session: Session, format: ExportFormat): Promise<ExportResult> {
  const { tip, tickets } = await read(session, ({ snapshot }) => ({
    tip: snapshot.tip,
    tickets: allTickets(snapshot),
  }));
  if (format === "jsonl") {
    return { format, exported: tickets.length, content: tip === null ? "" : await jsonlAt(session, tip, tickets) };
  }
  const living = tickets.filter((ticket) => !ticket.deleted);
  const findings = new Findings();
  const content = WRITERS[format](living, findings);
  for (const warning of findings.warnings()) session.notify({ message: oneLine(warning, LONGEST_WARNING) });
  return { format, exported: living.length, content };
}

async function jsonlAt(session: Session, tip: string, tickets: readonly Ticket[]): Promise<string> {
  const { git } = session.repository;
  const files = new Map(groupBySubject(await listFiles(git, tip)));
  const lines: string[] = [];
  const bare: string[] = [];
  await withObjects(git, async (objects) => {
    const folders = streamFolders(
      objects,
      tickets.map(({ id }) => [id, files.get(id) ?? []]),
    );
    for await (const subjects of folders) {
      for (const subject of subjects) {
        const ticket = tickets[lines.length] as Ticket;
        const events = isReproducible(subject) ? subject.events : undefined;
        if (events === undefined) bare.push(ticket.id);
        lines.push(writeJsonlLine(ticket, events));
      }
      session.progress("Exporting", lines.length, tickets.length);
    }
  });
  if (bare.length > 0) {
    session.notify({
      message: `A newer Keelson wrote to ${someOf(bare)}, so their history is left out. Upgrade to export it.`,
    });
  }
  return lines.join("");
}

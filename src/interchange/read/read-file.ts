import { decodeText } from "../../documents/decode-text.js";
import type { TrackerFormat } from "../formats.js";
import type { TicketRecord } from "../record.js";
import { readBeads } from "./beads.js";
import { readCsv } from "./csv.js";
import { readGithub } from "./github.js";
import { readJsonl } from "./jsonl.js";
import { readMarkdown } from "./markdown.js";
import type { Source } from "./source.js";
import { readTiller } from "./tiller.js";

/** The formats that come as one file. */
export type FileFormat = Exclude<TrackerFormat, "dso" | "gsd">;

const READERS: Record<FileFormat, (source: Source) => TicketRecord[]> = {
  beads: readBeads,
  csv: readCsv,
  github: readGithub,
  jsonl: readJsonl,
  markdown: readMarkdown,
  tiller: readTiller,
};

type Reading = Omit<Source, "text"> & { encoding?: string };

export function readRecords(format: FileFormat, bytes: Uint8Array, reading: Reading): TicketRecord[] {
  const records = READERS[format](sourceOf(bytes, reading));
  if (records.length === 0) reading.findings.warn("Files that hold no tickets", reading.file);
  return records;
}

export function sourceOf(bytes: Uint8Array, { encoding, ...source }: Reading): Source {
  const remedy = "Name its code page with --encoding, or save it as UTF-8.";
  return { ...source, text: decodeText(bytes, source.file, { encoding, remedy, warn: source.findings.warnOfGuess }) };
}

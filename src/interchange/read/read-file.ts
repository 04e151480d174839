import { decodeText } from "../../documents/decode-text.js";
import type { ImportFormat } from "../formats.js";
import type { TicketRecord } from "../record.js";
import { readBeads } from "./beads.js";
import { readCsv } from "./csv.js";
import { readGithub } from "./github.js";
import { readJsonl } from "./jsonl.js";
import { readMarkdown } from "./markdown.js";
import type { Source } from "./source.js";
import { readTiller } from "./tiller.js";

/** The formats that come as one file. */
export type FileFormat = Exclude<ImportFormat, "dso" | "gsd">;

const READERS: Record<FileFormat, (source: Source) => TicketRecord[]> = {
  beads: readBeads,
  csv: readCsv,
  github: readGithub,
  jsonl: readJsonl,
  markdown: readMarkdown,
  tiller: readTiller,
};

export function readRecords(
  format: FileFormat,
  bytes: Uint8Array,
  { encoding, ...source }: Omit<Source, "text"> & { encoding?: string },
): TicketRecord[] {
  const remedy = "Name its code page with --encoding, or save it as UTF-8.";
  const text = decodeText(bytes, source.file, { encoding, remedy, warn: source.findings.warnOfGuess });
  const records = READERS[format]({ ...source, text });
  if (records.length === 0) source.findings.warn("Files that hold no tickets", source.file);
  return records;
}

import { LIMITS } from "../limits.js";
import { plural } from "../text.js";
import { type Findings, Flaw } from "./findings.js";
import { keep, nameOf, type TicketRecord } from "./record.js";

const OUTSIDE = /^[/~\\]|^[a-z]:|(^|[/\\])\.\.([/\\]|$)/i;

/** The records that may be imported, by key: each within the limits, and only the latest of a repeated id. */
export function settleRecords(records: readonly TicketRecord[], findings: Findings): Map<string, TicketRecord> {
  const settled = new Map<string, TicketRecord>();
  for (const record of records) {
    if (!record.deleted && !findings.attempt(record.place, () => requireImportable(record))) continue;
    if (record.history === undefined) keepFilesInside(record, findings);
    const rival = settled.get(record.key);
    const isOlder = rival !== undefined && (record.updatedAt ?? "") < (rival.updatedAt ?? "");
    if (!isOlder) settled.set(record.key, record);
    if (rival === undefined) continue;
    const loser = isOlder ? record : rival;
    findings.warn("Repeated ids, of which the latest update is used", `${nameOf(record)} (not ${loser.place})`);
  }
  return settled;
}

function requireImportable(record: TicketRecord): TicketRecord {
  const { title, description = "" } = record.fields;
  const limit = LIMITS.titleCharacters;
  if (title.trim() === "") throw new Flaw("the title is missing or empty");
  if (title.length > limit && (title.length > 2 * limit || [...title].length > limit)) {
    throw new Flaw(`the title is longer than the limit of ${plural(limit, "character")}`);
  }
  requireShort("the description", description);
  for (const comment of record.comments) requireShort("a comment", comment.body);
  requireShort("the text of the other fields", JSON.stringify(record.extra, null, 2));
  return record;
}

function keepFilesInside(record: TicketRecord, findings: Findings): void {
  const { fields } = record;
  for (const file of fields.files?.filter((path) => OUTSIDE.test(path)) ?? []) {
    keep(record, "outside_files", file);
    findings.warn("Files outside the repository, kept as text", `${nameOf(record)} ${file}`);
  }
  fields.files &&= fields.files.filter((path) => !OUTSIDE.test(path));
}

function requireShort(what: string, text: string): void {
  // No UTF-16 unit takes more than three bytes, so most texts need no counting.
  if (text.length * 3 <= LIMITS.textBytes || Buffer.byteLength(text) <= LIMITS.textBytes) return;
  throw new Flaw(`${what} is larger than the limit of ${LIMITS.textBytes / 2 ** 20} MiB`);
}

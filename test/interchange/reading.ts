import { connect } from "../../src/interchange/connect.js";
import { Findings } from "../../src/interchange/findings.js";
import type { ListFormat } from "../../src/interchange/formats.js";
import { type FileFormat, readRecords } from "../../src/interchange/read/read-file.js";
import type { DateOrder } from "../../src/interchange/read/times.js";
import type { TicketRecord } from "../../src/interchange/record.js";
import { settleRecords } from "../../src/interchange/settle.js";
import { readLists } from "../../src/tracker/import/list-source.js";
import { LIST_SAMPLES } from "./list-samples.js";

export function jsonLines(...objects: object[]) {
  return objects.map((object) => `${JSON.stringify(object)}\n`).join("");
}

/** What a file would import, with each ticket called by its old id or else its title. */
export function read(
  format: FileFormat,
  content: string | Uint8Array,
  options: { skipInvalid?: boolean; dateOrder?: DateOrder; encoding?: string } = {},
) {
  const findings = new Findings(options.skipInvalid);
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  return outcomeOf(readRecords(format, bytes, { file: "input", findings, ...options }), findings);
}

export function outcomeOf(records: TicketRecord[], findings: Findings) {
  const settled = settleRecords(records, findings);
  findings.requireSound();
  const name = (key: string) => settled.get(key)?.ref ?? settled.get(key)?.fields.title;
  const tickets = connect(settled, { idOf: (key) => key, exists: () => false, findings }).map((node) => {
    const { key, place, fields, edges, ...rest } = node.record;
    const links = node.links?.map((link) => `${link.relation} ${name(link.target)}`);
    return { ...rest, ...fields, parent: node.parent && name(node.parent), links };
  });
  return { tickets, warnings: findings.warnings(), skipped: findings.skipped };
}

/** What a task list would import, from the format's usual place or from `path`. */
export function readList(
  format: ListFormat,
  text: string | Buffer,
  { path = LIST_SAMPLES[format].path, ...options }: { path?: string; encoding?: string; skipInvalid?: boolean } = {},
) {
  const findings = new Findings(options.skipInvalid);
  const file = { shown: path, path, inside: path, absolute: `/nowhere/${path}` };
  const request = { format, from: path, content: Buffer.from(text), ...options };
  return outcomeOf(readLists(format, [file], request, findings), findings);
}

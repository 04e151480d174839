import { badInput } from "../../errors.js";
import { Findings } from "../../interchange/findings.js";
import { readRecords } from "../../interchange/read/read-file.js";
import type { Session } from "../session.js";
import { awayFromDso } from "./dso-branch.js";
import { readDso } from "./dso-source.js";
import { readSourceFile } from "./file-source.js";
import { importRecords } from "./import-records.js";
import type { ImportRequest, ImportResult } from "./request.js";

/** Brings another tracker's tickets in, as one commit. Repeating it writes only what has changed at the source. */
export async function importTickets(session: Session, request: ImportRequest): Promise<ImportResult> {
  requireFittingOptions(request);
  const { format, dateOrder, encoding } = request;
  const findings = new Findings(request.skipInvalid);
  if (format === "gsd") return (await import("./gsd.js")).importGsd(session, request);
  if (format === "dso") {
    const records = await readDso(session, request.from, findings);
    return awayFromDso(session, request, (target) => importRecords(target, records, request, findings));
  }
  const { file, bytes } = readSourceFile(session.cwd, format, request);
  return importRecords(session, readRecords(format, bytes, { file, findings, dateOrder, encoding }), request, findings);
}

function requireFittingOptions({ format, source, initiative, content, encoding }: ImportRequest): void {
  const misuse = (message: string, hint: string): Error => badInput("usage", message, { hint });
  if (source !== undefined && !/^[\w][\w./-]{0,99}$/.test(source)) {
    throw misuse("That cannot be the name of a source.", "Use letters, digits, dots, dashes and slashes: acme/web.");
  }
  if (format === "gsd" && source !== undefined) {
    throw misuse("GSD projects are kept apart by their initiative.", "Use --initiative in place of --source.");
  }
  if (format !== "gsd" && initiative !== undefined) throw misuse("--initiative is only for gsd.", "Leave it out.");
  if (format !== "gsd" && format !== "dso") return;
  if (content !== undefined) throw misuse(`${format} is many files, so it cannot come from stdin.`, "Name its folder.");
  if (encoding !== undefined) throw misuse(`--encoding is for a single file, not for ${format}.`, "Leave it out.");
}

import { badInput, KeelsonError } from "../../errors.js";
import { Findings, unreadableSource } from "../../interchange/findings.js";
import { isListFormat, type ListFormat } from "../../interchange/formats.js";
import { type FileFormat, readRecords } from "../../interchange/read/read-file.js";
import type { Session } from "../session.js";
import { awayFromDso } from "./dso-branch.js";
import { readDso } from "./dso-source.js";
import { readSourceFile } from "./file-source.js";
import { importRecords } from "./import-records.js";
import { filesOfFormat, filesUnder, isFolder, type ListFile, listFileAt } from "./list-files.js";
import { markdownIds } from "./markdown-ids.js";
import type { ImportRequest, ImportResult } from "./request.js";
import { formatsOf, otherFormatOf, wrongFormat } from "./which-format.js";

/** Brings another tracker's tickets in, as one commit. Repeating it writes only what has changed at the source. */
export async function importTickets(session: Session, given: ImportRequest): Promise<ImportResult> {
  // A pipe can be read only once, and its bytes are wanted for the format too.
  const isOneFile = !["dso", "gsd"].includes(given.format) && !isFolder(session, given.from);
  const bytes = isOneFile || given.content ? readSourceFile(session.cwd, given.format, given).bytes : undefined;
  const formats = given.format === "auto" ? formatsOf(session, given, bytes) : [given.format];
  const request = { ...given, format: formats[0] ?? given.format };
  requireFittingOptions(request);
  const findings = new Findings(request.skipInvalid);
  const lists = formats.filter(isListFormat);
  try {
    const result = await (lists.length > 0
      ? importLists(session, lists, request, bytes, findings)
      : importTracker(session, request, bytes, findings));
    return given.format === "auto" ? { ...result, formats } : result;
  } catch (error) {
    const isMisread = error instanceof KeelsonError && ["invalid_import", "no_file", "no_plans"].includes(error.code);
    const other = isMisread && given.format !== "auto" && otherFormatOf(session, request, bytes);
    throw other ? wrongFormat(request, other) : error;
  }
}

async function importTracker(
  session: Session,
  request: ImportRequest,
  content: Uint8Array | undefined,
  findings: Findings,
): Promise<ImportResult> {
  const { from, dateOrder, encoding, source } = request;
  if (request.format === "gsd") return (await import("./gsd.js")).importGsd(session, request);
  if (request.format === "dso") {
    const records = await readDso(session, from, findings);
    return awayFromDso(session, request, (target) => importRecords(target, records, request, findings));
  }
  const format = request.format as FileFormat;
  const { file, bytes } = readSourceFile(session.cwd, format, { from, content });
  const records = readRecords(format, bytes, { file, findings, dateOrder, encoding });
  if (format !== "markdown") {
    checkFormat(session, request, bytes, findings, true);
    return importRecords(session, records, request, findings);
  }
  const path = request.content ? "stdin" : listFileAt(session, file).path;
  for (const record of records) record.extra.file = path;
  const { ids, isKnown } = await markdownIds(session, { source: source ?? format, path, records }, findings);
  checkFormat(session, request, bytes, findings, isKnown);
  return importRecords(session, records, request, findings, { ids });
}

async function importLists(
  session: Session,
  formats: readonly ListFormat[],
  request: ImportRequest,
  content: Uint8Array | undefined,
  findings: Findings,
): Promise<ImportResult> {
  const { readLists } = await import("./list-source.js");
  const { followLists } = await import("./follow-lists.js");
  const { from, source } = request;
  if (content) checkFormat(session, request, content, findings, false);
  const piped: ListFile = { shown: from, absolute: "", inside: undefined, path: `${source}.md` };
  const found = content ? [request.content ? piped : listFileAt(session, from)] : filesUnder(session, from);
  const records = formats.flatMap((format) =>
    readLists(format, content ? found : filesOfFormat(found, format), { ...request, content }, findings),
  );
  findings.requireSound();
  if (records.length === 0 && !findings.hasBroken) {
    throw unreadableSource(
      `${from} holds no ${formats.join(" or ")} task.`,
      "Name the list, or a folder that it is in.",
    );
  }
  const result = await importRecords(session, records, request, findings, { follow: followLists });
  const [feature] = records.filter(({ fields }) => fields.type === "epic" && fields.status !== "closed");
  return feature?.ref ? { ...result, feature: feature.ref } : result;
}

/** A file of another format would be misread. It is read all the same for someone who has named its source. */
function checkFormat(
  session: Session,
  request: ImportRequest,
  bytes: Uint8Array,
  findings: Findings,
  isAllowed: boolean,
): void {
  const other = otherFormatOf(session, request, bytes);
  if (other === undefined || (other === "csv" && request.format === "markdown")) return;
  const error = wrongFormat(request, other);
  if (!isAllowed && request.source === undefined) throw error;
  findings.warn("Files that another importer reads better", error.hint);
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
  if (["spec-kit", "kiro", "openspec", "superpowers"].includes(format) && content && source === undefined) {
    throw misuse(
      `A ${format} list is named after its path, and stdin has none.`,
      "Name the file, or add --source with a name.",
    );
  }
  if (format !== "gsd" && format !== "dso") return;
  if (content !== undefined) throw misuse(`${format} is many files, so it cannot come from stdin.`, "Name its folder.");
  if (encoding !== undefined) throw misuse(`--encoding is for a single file, not for ${format}.`, "Leave it out.");
}

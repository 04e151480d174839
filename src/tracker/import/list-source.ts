import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { decodeText } from "../../documents/decode-text.js";
import { KeelsonError } from "../../errors.js";
import { type Findings, unreadableSource } from "../../interchange/findings.js";
import type { ListFormat } from "../../interchange/formats.js";
import { type BacklogFile, doneStatusIn, readBacklog } from "../../interchange/lists/backlog.js";
import { LIST_RULES } from "../../interchange/lists/list-formats.js";
import { listRecords } from "../../interchange/lists/list-records.js";
import { isNamedLike, projectAt } from "../../interchange/lists/places.js";
import type { ListOrigin } from "../../interchange/lists/task-list.js";
import { sourceOf } from "../../interchange/read/read-file.js";
import type { Source } from "../../interchange/read/source.js";
import type { TicketRecord } from "../../interchange/record.js";
import { readWithinLimit } from "./file-source.js";
import { documentsBeside, isArchived, type ListFile, nameOfList } from "./list-files.js";
import type { ImportRequest } from "./request.js";

interface Opened {
  file: ListFile;
  source: Source;
  project: string;
  origin: ListOrigin;
}

/** The tickets in these files. Each key starts with the format and a space. */
export function readLists(
  format: ListFormat,
  files: readonly ListFile[],
  request: ImportRequest,
  findings: Findings,
): TicketRecord[] {
  // Of two copies of one list, the one that is not archived counts.
  const inOrder = files.toSorted((a, b) => Number(isArchived(format, a)) - Number(isArchived(format, b)));
  const opened = inOrder.flatMap((file) => open(format, file, request, findings) ?? []);
  const records = format === "backlog" ? readBacklog(backlogFiles(opened), findings) : recordsOf(format, opened);
  for (const record of records) record.source = request.source ?? format;
  return records;
}

function open(format: ListFormat, file: ListFile, request: ImportRequest, findings: Findings): Opened | undefined {
  const { content, encoding, dateOrder } = request;
  const inside = file.inside !== undefined && isNamedLike(format, file.inside) ? file.inside : undefined;
  const project = `${format} ${file.inside === undefined ? "" : projectAt(format, file.inside)}`;
  try {
    const bytes = content ?? readWithinLimit(file.absolute, file.shown);
    const source = sourceOf(bytes, { file: file.shown, findings, dateOrder, encoding });
    if (inside === undefined) {
      const cause = file.inside === undefined ? "outside the repository" : "not named as their tool names them";
      findings.warn(`Lists that are ${cause}, and so are not marked when a task lands`, request.from);
    }
    return { file, source, project, origin: { format, file: inside, encoding } };
  } catch (error) {
    if (!(error instanceof KeelsonError) || !request.skipInvalid) throw error;
    findings.reject(file.shown, error);
    return undefined;
  }
}

function recordsOf(format: keyof typeof LIST_RULES, opened: readonly Opened[]): TicketRecord[] {
  const seen = new Set<string>();
  const { read, example } = LIST_RULES[format];
  return opened.flatMap(({ file, source, project, origin }) => {
    const { findings } = source;
    const skippedBefore = findings.skipped;
    const lists = read({ ...source, name: nameOfList(format, file) });
    if (lists.length === 0 && findings.skipped === skippedBefore) {
      const hint = `A task of ${format} looks like this: ${example}`;
      // Design notes share a folder with plans, and a list that was never filled in hides nothing.
      const isExpected = format === "superpowers" || isArchived(format, file) || source.text.trim() === "";
      if (opened.length === 1) throw unreadableSource(`${source.file} holds no ${format} task.`, hint);
      if (isExpected) findings.skip("Files that hold no tasks, left out", source.file);
      else findings.reject(`${source.file} line 1`, { message: `no line is a task, such as "${example}"` });
    }
    const around = { isArchived: isArchived(format, file), documents: documentsBeside(format, file) };
    return lists.flatMap((list) => {
      const key = project + list.name.toLowerCase();
      if (seen.has(key)) findings.skip("Lists with the name of another, left out", `${list.name} (${source.file})`);
      if (seen.has(key)) return [];
      seen.add(key);
      return listRecords(list, { source, project, origin: { ...origin, format }, ...around });
    });
  });
}

function backlogFiles(opened: readonly Opened[]): BacklogFile[] {
  const doneByHome = new Map<string, string | undefined>();
  return opened.map(({ file, origin, ...rest }) => {
    const [, archive, shelf = "tasks"] =
      /(archive\/)?(tasks|completed|drafts|archive)\/[^/]+$/.exec(file.path.toLowerCase()) ?? [];
    const config = join(dirname(file.absolute), archive ? "../.." : "..", "config.yml");
    if (!doneByHome.has(config)) {
      doneByHome.set(config, existsSync(config) ? doneStatusIn(decodeText(readFileSync(config), config)) : undefined);
    }
    const folder = archive ? "archive" : (shelf as BacklogFile["folder"]);
    return { ...rest, folder, origin: { ...origin, done: doneByHome.get(config) } };
  });
}

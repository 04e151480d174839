import { contentKeys } from "../content-keys.js";
import { unreadableSource } from "../findings.js";
import { cellText } from "../formula-guard.js";
import { type Edge, keep, type RecordComment, type TicketRecord } from "../record.js";
import { type Columns, findColumns, type Role } from "./csv-columns.js";
import { isTicked, statusWordOf } from "./csv-status.js";
import { type Row, readTable } from "./csv-table.js";
import { inEnglish } from "./jira-languages.js";
import { placeOf, type Source } from "./source.js";
import { type DateOrder, provenOrder, readTime } from "./times.js";
import { markArchived, translate } from "./vocabulary.js";

/** Jira writes a comment as `date;author;text`. */
const JIRA_COMMENT = /^(\d[^;\n]{5,30}:\d\d[^;\n]{0,12});([^;\n]*);(.*)$/s;

interface Sheet {
  source: Source;
  columns: Columns;
  dateOrder: DateOrder | undefined;
  keyFor: (title: string) => string;
}

/** Reads a spreadsheet, or an export from Jira or Linear. Only the fields that have a column are set. */
export function readCsv(source: Source): TicketRecord[] {
  // Commas and quotes would let JSON pass for a sheet.
  if (/^\s*(?:\[\s*)?\{\s*"/.test(source.text)) {
    throw unreadableSource(`${source.file} holds JSON, not CSV.`, "Name its format: beads, github, tiller or jsonl.");
  }
  const { header, rows } = readTable(source);
  const columns = findColumns(header);
  const dates = rows.flatMap((row) => [...cellsOf(row, columns, "createdAt"), ...cellsOf(row, columns, "updatedAt")]);
  const sheet = { source, columns, dateOrder: source.dateOrder ?? provenOrder(dates), keyFor: contentKeys() };
  const records = rows.flatMap((row) => {
    const place = placeOf(source, row.line);
    return source.findings.attempt(place, () => readRow(row, place, sheet)) ?? [];
  });
  if (!columns.roles.has("status") && !columns.roles.has("done")) {
    const oddity = "No column gives a status, so new tickets are open. Columns that were not understood";
    for (const [position] of columns.others)
      source.findings.warn(oddity, header[position]?.trim() || `column ${position + 1}`);
  }
  followAliases(records);
  return records;
}

function readRow(row: Row, place: string, { source, columns, dateOrder, keyFor }: Sheet): TicketRecord {
  const cell = (role: Role): string | undefined => cellsOf(row, columns, role)[0];
  const orDefault = <T>(role: Role, blank: T): string | T | undefined => (cell(role) === "" ? blank : cell(role));
  const list = (role: Role): string[] | undefined =>
    columns.roles.has(role) ? cellsOf(row, columns, role).flatMap(splitList) : undefined;
  const time = (text: string | undefined): string | undefined => (text ? readTime(text, dateOrder) : undefined);
  const title = cell("title") ?? "";
  const record: TicketRecord = {
    key: cell("id") || keyFor(title),
    ref: cell("id") || null,
    place,
    fields: {
      title,
      description: cell("description"),
      // Jira writes this word for an issue that has no resolution.
      reason: cell("reason") === "Unresolved" ? null : orDefault("reason", null),
      assignee: orDefault("assignee", null),
      files: list("files"),
    },
    tags: list("tags"),
    edges: columns.edges.length > 0 ? edgesOf(row, columns) : undefined,
    comments: cellsOf(row, columns, "comments").flatMap((text) => readComment(text, time)),
    createdAt: time(cell("createdAt")),
    createdBy: cell("createdBy") || undefined,
    updatedAt: time(cell("updatedAt")),
    extra: {},
  };
  for (const [position, key] of columns.others.slice(0, row.cells.length)) {
    const value = cellText(row.cells[position] ?? "");
    if (value !== "" && Object.hasOwn(record.extra, key)) keep(record, key, value);
    else if (value !== "") record.extra[key] = value;
  }
  const status = statusWordOf(record, { status: orDefault("status", "open"), done: cell("done") }, source.findings);
  const [type, priority] = [orDefault("type", "task"), orDefault("priority", "2")];
  const words = { status, type: type && inEnglish.type(type), priority: priority && inEnglish.priority(priority) };
  // GitLab's ID is unique on its server, and its IID is the number that people know.
  if (typeof record.extra.iid === "string") record.ref = record.extra.iid;
  translate(record, words, source.findings);
  if (isTicked(record.extra.archived)) markArchived(record, source.findings);
  return record;
}

function cellsOf(row: Row, columns: Columns, role: Role): string[] {
  const positions = (columns.roles.get(role) ?? []).slice(0, row.cells.length);
  return positions.map((position) => cellText(row.cells[position] ?? ""));
}

/** Commas inside braces belong to a glob. */
function splitList(cell: string): string[] {
  return (cell.match(/(?:\{[^{}]*\}|[^,;\n])+/g) ?? []).map((item) => item.trim()).filter((item) => item !== "");
}

function edgesOf(row: Row, columns: Columns): Edge[] {
  return columns.edges.slice(0, row.cells.length).flatMap(([position, edge]) => {
    const cell = cellText(row.cells[position] ?? "");
    const others = edge.relation === "parent" ? [cell].filter(Boolean) : splitList(cell);
    return others.map((other) => ({ ...edge, other }));
  });
}

function readComment(text: string, time: (text: string | undefined) => string | undefined): RecordComment[] {
  const [, at, actor, body = text] = JIRA_COMMENT.exec(text) ?? [];
  return text === "" ? [] : [{ body, actor: actor || undefined, at: time(at) }];
}

/** A cell may name another row by its title, by `#12` or `12.0`, in another case, or by the number that Jira gives beside the key. */
function followAliases(records: readonly TicketRecord[]): void {
  const keys = new Set(records.map((record) => record.key));
  const aliases = new Map<string, string | undefined>();
  for (const { key, fields, extra } of records) {
    const names = [key, `#${key}`, `${key}.0`, fields.title, String(extra.issue_id ?? key)].map((name) =>
      name.toLowerCase(),
    );
    // A name that two rows share names neither.
    for (const name of new Set(names)) aliases.set(name, aliases.has(name) ? undefined : key);
  }
  for (const edge of records.flatMap((record) => record.edges ?? [])) {
    if (!keys.has(edge.other)) edge.other = aliases.get(edge.other.toLowerCase()) ?? edge.other;
  }
}

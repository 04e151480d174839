import type { Edit } from "../../documents/edit-bytes.js";
import { fieldsOf, parseYaml, textOf } from "../../documents/yaml-fields.js";
import { isObject } from "../../is-object.js";
import { contentKeys } from "../content-keys.js";
import { conflictMarker, type Findings, isConflictMarker } from "../findings.js";
import { Entry, plainName } from "../read/entry.js";
import { withoutComments } from "../read/markdown-text.js";
import { linesOf, placeOf, type Source } from "../read/source.js";
import { markArchived, statusNamed, translate } from "../read/vocabulary.js";
import type { Edge, TicketRecord } from "../record.js";
import { type ListOrigin, listOrigin } from "./task-list.js";

/** One task's file, and what its place says of it. */
export interface BacklogFile {
  source: Source;
  /** Starts the keys of its project's tickets. */
  project: string;
  folder: "tasks" | "completed" | "drafts" | "archive";
  origin: ListOrigin;
}

const FRONTMATTER = /^(\s*---[ \t]*\n)(.*?)(?<=\n)---[ \t]*(?=\n|$)/s;
const STATUS_LINE = /^(status\s?:\s+["']?)([^"'#]*[^\s"'#])/i;

/** Reads Backlog.md's tasks, which are one file each. */
export function readBacklog(files: readonly BacklogFile[], findings: Findings): TicketRecord[] {
  const records = new Map<string, TicketRecord>();
  const keyOfText = contentKeys();
  const rank = ({ folder }: BacklogFile): number => ["tasks", "completed", "drafts", "archive"].indexOf(folder);
  for (const file of files.toSorted((a, b) => rank(a) - rank(b))) {
    const record = readTask(file);
    if (!record) continue;
    // Backlog.md gives the id of an archived task out again.
    if (records.has(record.key)) {
      findings.warn("Repeated ids, imported as tickets of their own", `${record.ref} (${record.place})`);
      Object.assign(record, { key: `${record.key}~${keyOfText(record.fields.title)}`, ref: null });
    }
    records.set(record.key, record);
  }
  for (const { edges = [], fields } of records.values()) {
    const parent = records.get(edges.find(({ relation }) => relation === "parent")?.other ?? "");
    if (parent?.fields.type === "task" && parent.fields !== fields) parent.fields.type = "story";
  }
  return [...records.values()];
}

/** The word that a project's `config.yml` gives a finished task, where that is not Done. */
export function doneStatusIn(config: string): string | undefined {
  const parsed = parseYaml(config);
  const { statuses } = fieldsOf("value" in parsed ? parsed.value : undefined);
  const words = (Array.isArray(statuses) ? statuses : []).flatMap((word) => textOf(word) ?? []);
  const done = words.find((word) => statusNamed(word) === "closed") ?? words.at(-1);
  return done !== "Done" && listOrigin.shape.done.safeParse(done).success ? done : undefined;
}

/** What sets the status of the task in this text, if it is the one with this key and is not done yet. */
export function backlogEdits(source: Source, { task, done = "Done" }: ListOrigin): Edit[] {
  const { entry, lastLine = 0 } = frontmatterOf(source) ?? {};
  if (numberOf(entry?.word("id") ?? "") !== task) return [];
  for (const [text, line] of linesOf(source.text)) {
    if (line === lastLine) break;
    const [, before, status = ""] = STATUS_LINE.exec(text) ?? [];
    if (before === undefined) continue;
    const isDone = status === done || statusNamed(status) === "closed";
    return isDone ? [] : [{ line, start: before.length, end: before.length + status.length, text: done }];
  }
  return [];
}

function readTask({ source, project, folder, origin }: BacklogFile): TicketRecord | undefined {
  const { findings, file } = source;
  if (!/^\s*---/.test(source.text)) {
    findings.skip("Files with no frontmatter, left out", file);
    return undefined;
  }
  const { entry, body = "" } = frontmatterOf(source) ?? {};
  return (
    entry &&
    findings.attempt(placeOf(source, 1), () => {
      const id = entry.required("id");
      const edge =
        (relation: Edge["relation"]) =>
        (other: string): Edge => ({ relation, other: project + numberOf(other) });
      const [assignee = null, ...others] = entry.words("assignee").map((name) => name.replace(/^@/, ""));
      const text = withoutComments(body)
        .replace(/\n{3,}/g, "\n\n")
        .trim()
        .replace(/^## Description\s*/i, "");
      const pointer = origin.file ? `This task is kept in \`${origin.file}\`.` : "";
      const record: TicketRecord = {
        key: project + numberOf(id),
        ref: id,
        place: file,
        fields: {
          title: entry.required("title").replace(/\s+/g, " "),
          description: `${text}\n\n${pointer}`.trim(),
          assignee,
          files: entry.words("modified_files"),
        },
        tags: entry.words("labels"),
        edges: [
          ...entry.words("parent_task_id").map(edge("parent")),
          ...entry.words("dependencies").map(edge("depends_on")),
        ],
        comments: [],
        createdAt: entry.time("created_date"),
        createdBy: entry.word("reporter")?.replace(/^@/, ""),
        updatedAt: entry.time("updated_date"),
        extra: {},
      };
      const status = entry.word("status") ?? "To Do";
      const isDone =
        status === origin.done ||
        plainName(status) === "done" ||
        (folder === "completed" && statusNamed(status) !== "closed");
      const usual = isDone ? "closed" : plainName(status) === "todo" ? "open" : status;
      const isDraft = folder === "drafts" || plainName(status) === "draft";
      const words = {
        status: isDraft ? "blocked" : usual,
        type: entry.word("type") ?? "task",
        priority: entry.word("priority") ?? "2",
      };
      record.extra = {
        ...entry.rest(),
        ...(others.length > 0 && { other_assignees: others }),
        task_list: { ...origin, task: numberOf(id) },
      };
      translate(record, words, findings);
      if (folder === "archive") markArchived(record, findings);
      else if (isDraft) findings.warn("Drafts, imported as blocked", id);
      return record;
    })
  );
}

function frontmatterOf(source: Source): { entry: Entry; body: string; lastLine: number } | undefined {
  const { text, findings } = source;
  const marker = [...linesOf(text)].find(([line]) => line.startsWith("<") && isConflictMarker(line));
  const [whole, opening = "", yaml = ""] = FRONTMATTER.exec(text) ?? [];
  const first = opening.split("\n").length;
  // Backlog.md itself takes `assignee: @name`, which YAML does not.
  const parsed = parseYaml(yaml.replace(/(^\s?\s?- |^\w+:\s\[?|, )(@[\w.-]+)(?=\s?(?:$|[,\]]))/gm, '$1"$2"'));
  const reject = (line: number, message: string): undefined => void findings.reject(placeOf(source, line), { message });
  if (marker) return void findings.reject(placeOf(source, marker[1]), conflictMarker());
  if (whole === undefined) return reject(1, "the frontmatter is never closed");
  if ("problem" in parsed)
    return reject(first + parsed.line - 1, `the frontmatter is not valid YAML (${parsed.problem})`);
  if (!isObject(parsed.value)) return reject(first, "the frontmatter must be keys with values");
  const fields = Object.fromEntries(
    Object.entries(parsed.value).filter(([, value]) => typeof value !== "string" || textOf(value)),
  );
  const entry = findings.attempt(placeOf(source, first), () => new Entry(fields, source.dateOrder));
  return entry && { entry, body: text.slice(whole.length), lastLine: whole.split("\n").length };
}

/** `BACK-012` and `task-12` are one task: a project can change its prefix, and its files then have both. */
function numberOf(id: string): string {
  return id
    .toLowerCase()
    .replace(/^(?!draft)\D{1,40}-(?=\d)/, "")
    .replace(/(?<!\d)0+(?=\d)/g, "");
}

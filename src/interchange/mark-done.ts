import { decodeText } from "../documents/decode-text.js";
import { type Edit, editBytes } from "../documents/edit-bytes.js";
import { KeelsonError } from "../errors.js";
import type { Ticket } from "../reducer/ticket.js";
import { Findings } from "./findings.js";
import { backlogEdits } from "./lists/backlog.js";
import { LIST_RULES } from "./lists/list-formats.js";
import { isNamedLike } from "./lists/places.js";
import { type ListOrigin, type ListSource, listOrigin, type Task, walk } from "./lists/task-list.js";

/** The path, from the root of the repository, of the task list that the ticket was imported from. */
export function sourceFileOf(ticket: Pick<Ticket, "extra">): string | undefined {
  return originOf(ticket)?.file;
}

/**
 * That file with the ticket's task marked as done, and each parent whose last open task it was. No other byte changes.
 * Undefined if the task is marked already, has nothing to mark, or is not in these bytes.
 */
export function markedDone(bytes: Buffer, ticket: Pick<Ticket, "extra">): Buffer | undefined {
  const origin = originOf(ticket);
  if (origin?.file === undefined) return undefined;
  const { file, encoding, list: name = "" } = origin;
  try {
    const source = { file, name, text: decodeText(bytes, file, { encoding }), findings: new Findings(true) };
    const edits = editsFor(source, origin);
    return edits.length === 0 ? undefined : editBytes(bytes, edits, encoding);
  } catch (error) {
    if (error instanceof KeelsonError) return undefined;
    throw error;
  }
}

function originOf({ extra }: Pick<Ticket, "extra">): ListOrigin | undefined {
  const { data } = listOrigin.safeParse(extra.task_list);
  return data?.file !== undefined && isNamedLike(data.format, data.file) ? data : undefined;
}

function editsFor(source: ListSource, origin: ListOrigin): Edit[] {
  if (origin.format === "backlog") return backlogEdits(source, origin);
  const list = LIST_RULES[origin.format].read(source).find(({ name }) => name === origin.list);
  const [task, parents = []] = [...walk(list?.tasks ?? [])].find(([{ key }]) => key === origin.task) ?? [];
  if (!task) return [];
  const isDone = (each: Task): boolean =>
    each === task || (each.children.length > 0 ? each.children.every(isDone) : each.status === "closed");
  return [task, ...parents.filter(isDone)].flatMap(({ edits }) => edits);
}

/**
 * `now` with the lines that differ between `before` and `after` put back. A merge would conflict with the marks on the
 * lines around them. Undefined if one of those lines cannot be told from others.
 */
export function unmarked(before: Buffer, after: Buffer, now: Buffer): Buffer | undefined {
  const [old = [], marked = [], lines = []] = [before, after, now].map((bytes) => bytes.toString("latin1").split("\n"));
  if (old.length !== marked.length) return now.equals(after) ? before : undefined;
  for (const [index, line] of marked.entries()) {
    if (line === old[index]) continue;
    const isInPlace = lines.length === marked.length && lines[index] === line;
    const at = isInPlace ? index : lines.indexOf(line);
    if (at < 0 || (!isInPlace && at !== lines.lastIndexOf(line))) return undefined;
    lines[at] = old[index] ?? line;
  }
  return Buffer.from(lines.join("\n"), "latin1");
}

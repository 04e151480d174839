import type { Edit } from "../../documents/edit-bytes.js";
import { titleOfName } from "../../documents/spec/spec-name.js";
import type { Status } from "../../events/vocabulary.js";
import { groupBy } from "../../group-by.js";
import { plainText } from "../../text.js";
import { contentKeys } from "../content-keys.js";
import { type Heading, isTick, type Line, type ListItem, scanOutline, unindented } from "../read/markdown-outline.js";
import { placeOf } from "../read/source.js";
import { type Dialect, findTasks, groupId, type Part } from "./find-tasks.js";
import { filesInProse, filesUnderLabel } from "./named-files.js";
import { addStatedDependencies } from "./stated-dependencies.js";
import { DEEPEST_TASK, idKeys, type ListSource, newTask, type Task, type TaskList } from "./task-list.js";

const BOX_STATUSES = new Map<string, Status>([
  ["", "open"],
  ["-", "in_progress"],
  ["/", "in_progress"],
  ["~", "in_progress"],
  ["!", "blocked"],
]);
const SAYS_DONE = /[✅✔☑]|[[(](?:done|completed?)[\])]|[-–—:] (?:DONE|COMPLETED?)$/u;
/** In a table or a quotation, or with no bullet. */
const STRAY_BOX = /^[\s>*-]*\[[ xX]\]\s|\| ?\[[ xX]\]/;
const LOOKS_LIKE_TASK = /^\s*[-*+] \[.?\]|^#{2,4} Task \d/;

/** Reads the `tasks.md` of spec-kit, Kiro or OpenSpec, or a superpowers plan. */
export function readMarkdownList(source: ListSource, dialect: Dialect): TaskList[] {
  // Text that was pasted from a terminal has colour codes, which would hide its tasks.
  const outline = scanOutline({ ...source, text: plainText(source.text) });
  const written = source.text.split("\n");
  const { openFence = Number.POSITIVE_INFINITY, headings, lines } = outline;
  if (lines.some(({ number, raw }) => number > openFence && LOOKS_LIKE_TASK.test(raw))) {
    const message = "this code block is never closed, and would hide the tasks after it";
    source.findings.reject(placeOf(source, openFence), { message });
  }
  const { parts, ownerOf } = findTasks(outline, dialect);
  const linesByPart = groupBy(lines, ownerOf);
  const keyOfId = idKeys(source);
  const keyOfText = contentKeys();
  const roots: Task[] = [];
  const placed = new Map<Part | undefined, { task: Task; depth: number }>();
  const texts = new Map<Task, string>();
  for (const part of parts) {
    const above = placed.get(part.parent);
    const { line } = part.start;
    if ((above?.depth ?? 0) >= DEEPEST_TASK) {
      source.findings.reject(placeOf(source, line), { message: `tasks are nested over ${DEEPEST_TASK} levels deep` });
      return [];
    }
    const id = part.isGroup ? groupId(part.label) : part.label.id;
    const name = id ? keyOfId(id, line) : { key: keyOfText(above?.task.key ?? "", part.label.title) };
    const own = linesByPart.get(part) ?? [];
    const { task, prose } = taskOf(part, own, name, dialect);
    if (!part.isGroup) Object.assign(task, stateOf(part, own, source, written));
    if (!part.isGroup) texts.set(task, prose);
    (above?.task.children ?? roots).push(task);
    placed.set(part, { task, depth: (above?.depth ?? 0) + 1 });
  }
  const outside = linesByPart.get(undefined) ?? [];
  reportOpenBoxes(source, [
    ...outside,
    ...parts.flatMap((part) => (part.isGroup ? (linesByPart.get(part) ?? []) : [])),
  ]);
  const title = headings[0]?.depth === 1 && !parts.some(({ start }) => start === headings[0]) ? headings[0] : undefined;
  const notes = descriptionOf(outside.filter(({ number }) => number !== title?.line));
  addStatedDependencies(roots, texts, notes.replaceAll("\u00a0", " "));
  return roots.length === 0 ? [] : [{ name: source.name, title: titleOf(title, source.name), notes, tasks: roots }];
}

function taskOf(
  { start, label, isGroup }: Part,
  lines: readonly Line[],
  name: Pick<Task, "key">,
  { filesIn }: Dialect,
): { task: Task; prose: string } {
  const body = lines.filter((line) => line.number !== start.line && !(line.kind === "item" && line.item === start));
  const details = body.filter(({ kind }) => kind !== "code").map(({ raw }) => raw);
  const prose = [label.title, ...details].join("\n").replaceAll("\u00a0", " ");
  const named = (): string[] =>
    filesUnderLabel(details) ?? (filesIn === "label" ? [] : filesInProse(prose, filesIn === "prose"));
  const { title, tags, parallel, optional } = label;
  const fields = { title, tags, parallel, optional, description: descriptionOf(body), files: isGroup ? [] : named() };
  return { task: newTask({ ...name, line: start.line, ...fields }), prose };
}

/** A task with no box of its own, such as a heading, goes by the boxes of its steps or criteria. */
function stateOf(
  part: Part,
  lines: readonly Line[],
  source: ListSource,
  written: readonly string[],
): Pick<Task, "status" | "edits"> {
  const { start, label } = part;
  const box = ("box" in start ? start.box : undefined) ?? label.box;
  const boxed = lines.filter(({ item, number }) => item?.line === number && item.box !== undefined);
  const open = boxed.filter(({ item }) => !isTick(item?.box));
  const warn = (oddity: string): void => source.findings.warn(oddity, placeOf(source, start.line));
  if (isTick(box)) return { status: "closed", edits: [] };
  const edits = (box === undefined ? open : lines.filter(({ number }) => number === start.line)).flatMap(({ number }) =>
    tickOf(written[number - 1] ?? "", number),
  );
  if (label.isStruckOut) warn("Tasks that are struck out, imported as closed");
  if (label.isStruckOut) return { status: "closed", edits: [] };
  if (box !== undefined) {
    const status = BOX_STATUSES.get(box.trim());
    if (status === undefined) warn("Boxes with an unknown mark, imported as blocked");
    return { status: status ?? "blocked", edits };
  }
  const isDone = saysDone(start) || (boxed.length > 0 ? open.length === 0 : saysDone(part.parent?.start));
  if (isDone) return { status: "closed", edits: [] };
  if (open.length === boxed.length) {
    source.findings.warn("Tasks that do not say whether they are done, imported as open", source.file);
  }
  return { status: "open", edits };
}

function saysDone(start: Heading | ListItem | undefined): boolean {
  return SAYS_DONE.test(start?.text ?? "");
}

function tickOf(raw: string, number: number): Edit[] {
  const box = /\[\s?\S?\s?\]/u.exec(raw);
  return box ? [{ line: number, start: box.index + 1, end: box.index + box[0].length - 1, text: "x" }] : [];
}

function reportOpenBoxes(source: ListSource, notes: readonly Line[]): void {
  for (const { item, number, kind, raw } of notes) {
    if (kind === "text" && STRAY_BOX.test(raw)) {
      source.findings.warn("Boxes that are in no list, kept as description", placeOf(source, number));
    }
    if (item?.line !== number || item.box === undefined || isTick(item.box)) continue;
    source.findings.warn("Open boxes that are no tasks, kept as description", source.file);
  }
}

function descriptionOf(lines: readonly Line[]): string {
  const kept = lines.filter(({ kind }, at) => kind !== "blank" || lines[at - 1]?.kind !== "blank");
  return unindented(kept.map(({ raw }) => raw));
}

/** Most lists are only headed "Tasks" or "Implementation Plan", in some language. */
function titleOf(heading: Heading | undefined, name: string): string {
  const text = heading?.text ?? "";
  const named =
    /^[^:：]{0,30}(?:tasks?|plan|list|タスク|任务)\s?[:：–—-]\s?(.+)/i.exec(text) ??
    /^(.+) implementation plan$/i.exec(text);
  return named?.[1] ?? titleOfName(name.replace(/^[\d-]+-/, ""));
}

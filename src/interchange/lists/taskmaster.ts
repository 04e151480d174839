import { titleOfName } from "../../documents/spec/spec-name.js";
import { isObject } from "../../is-object.js";
import { Flaw, quoted } from "../findings.js";
import { Entry, plainName } from "../read/entry.js";
import { placeOf } from "../read/source.js";
import { priorityNamed, statusNamed } from "../read/vocabulary.js";
import { type Position, positionOf, readJsonDocument, settingOf } from "./json-document.js";
import { DEEPEST_TASK, idKeys, type ListSource, newTask, type Task, type TaskList, walk } from "./task-list.js";

interface Context {
  source: ListSource;
  keyOf: ReturnType<typeof idKeys>;
}

/** Reads task-master's `tasks.json`. Each tag is a list, and a file from before tags is the tag `master`. */
export function readTaskmaster(source: ListSource): TaskList[] {
  const { value, position } = readJsonDocument(source) ?? {};
  if (!isObject(value)) return [];
  const hasTasks = (tag: unknown): boolean =>
    isObject(tag) && Object.entries(tag).some(([key, tasks]) => plainName(key) === "tasks" && !isObject(tasks));
  const tags = hasTasks(value)
    ? [{ name: "master", tag: value, at: position }]
    : Object.entries(value).map(([name, tag]) => ({ name, tag, at: position?.inner?.get(name) }));
  return tags.flatMap(({ name, tag, at }) => {
    if (!hasTasks(tag)) source.findings.warn("Keys that hold no tasks, left out", `${source.file} ${quoted(name)}`);
    const read = (): TaskList => readTag(name, new Entry(tag), at, { source, keyOf: idKeys(source) });
    const list = hasTasks(tag) ? source.findings.attempt(placeOf(source, at?.line ?? 1), read) : undefined;
    if (list?.tasks.length === 0) source.findings.warn("Tags that hold no tasks, left out", name);
    return list?.tasks.length ? [list] : [];
  });
}

function readTag(name: string, tag: Entry, at: Position | undefined, context: Context): TaskList {
  const tasks = readTasks(tag.list("tasks"), positionOf(at, "tasks"), [], context);
  const keys = new Set([...walk(tasks)].map(([{ key }]) => key));
  for (const [task, parents] of walk(tasks)) {
    // A bare id is a sibling's if there is one, and else a task's.
    task.dependsOn = task.dependsOn.map((id) => {
      const sibling = `${parents.at(-1)?.key}.${id}`;
      return keys.has(sibling) && sibling !== task.key ? sibling : id;
    });
  }
  return { name, title: titleOfName(name), notes: tag.entry("metadata").word("description") ?? "", tasks };
}

function readTasks(
  values: readonly unknown[],
  list: Position | undefined,
  parents: string[],
  context: Context,
): Task[] {
  const { source } = context;
  return values.flatMap((value, index) => {
    const at = list?.inner?.get(index);
    return (
      (at &&
        source.findings.attempt(placeOf(source, at.line), () => readTask(new Entry(value), at, parents, context))) ??
      []
    );
  });
}

function readTask(entry: Entry, at: Position, parents: string[], context: Context): Task {
  if (parents.length >= DEEPEST_TASK) throw new Flaw(`tasks are nested over ${DEEPEST_TASK} levels deep`);
  const { findings } = context.source;
  const [own, parent] = [entry.required("id"), parents.at(-1)];
  const name = context.keyOf(
    parent === undefined || own.toLowerCase().startsWith(`${parent}.`) ? own : `${parent}.${own}`,
    at.line,
  );
  const word = entry.word("status") ?? "pending";
  const status = statusNamed(word);
  if (!status)
    findings.warn("Unknown statuses, imported as blocked", `${placeOf(context.source, at.line)} ${quoted(word)}`);
  const section = (heading: string, text: string | undefined): string[] => (text ? [`${heading}${text}`] : []);
  const task = newTask({
    ...name,
    line: at.line,
    title: entry.required("title"),
    description: [
      ...section("", entry.word("description")),
      ...section("## Details\n\n", textOf(entry, "details")),
      ...section("## Test strategy\n\n", textOf(entry, "testStrategy")),
    ].join("\n\n"),
    status: status ?? "blocked",
    priority: priorityNamed(entry.word("priority") ?? ""),
    assignee: entry.word("assignee"),
    dependsOn: entry.words("dependencies").map((id) => id.toLowerCase()),
    edits: status === "closed" ? [] : [settingOf(at, "status", "done")],
    children: readTasks(entry.list("subtasks"), positionOf(at, "subtasks"), [...parents, name.key], context),
  });
  const isPlain = ["pending", "inprogress", "done"].includes(plainName(word));
  return { ...task, extra: { ...entry.rest(), ...(isPlain ? {} : { original_status: word.toLowerCase() }) } };
}

/** Models sometimes write a list where the format has text. */
function textOf(entry: Entry, key: string): string | undefined {
  return Array.isArray(entry.peek(key)) ? entry.texts(key).join("\n") : entry.word(key);
}

import * as z from "zod/mini";
import type { Edit } from "../../documents/edit-bytes.js";
import { innerPath, optionalText } from "../../events/scalars.js";
import type { Status } from "../../events/vocabulary.js";
import { LIST_FORMATS } from "../formats.js";
import type { Source } from "../read/source.js";

/** A task, or a phase or a group of them, in no tool's dialect. */
export interface Task {
  /** Tells it from the others of its list, from one reading to the next. */
  key: string;
  /** What the list calls it, such as `T001`. */
  id: string | undefined;
  line: number;
  title: string;
  description: string;
  /** As the file states it. A group's own status comes from its children. */
  status: Status;
  files: string[];
  tags: string[];
  priority?: number | undefined;
  assignee?: string | undefined;
  /** It runs beside its neighbours that are marked so too. */
  parallel: boolean;
  optional: boolean;
  /** The keys of the tasks that it is said to wait for. */
  dependsOn: string[];
  children: Task[];
  /** What marks it as done in its file. */
  edits: Edit[];
  extra: Record<string, unknown>;
}

/** A feature, a change, a plan or a tag. */
export interface TaskList {
  name: string;
  title: string;
  /** What the file says outside its tasks. */
  notes: string;
  tasks: Task[];
}

export interface ListSource extends Source {
  /** What its place calls the list. The file may name it otherwise. */
  name: string;
}

/** Deeper than any real list, and shallow enough to be walked by recursion. */
export const DEEPEST_TASK = 32;

/** Where a ticket came from, as kept under `extra.task_list`. Anyone who can push can write it, so it is checked. */
export const listOrigin = z.object({
  format: z.enum(LIST_FORMATS),
  /** Absent for a list from outside the repository. */
  file: z.optional(innerPath),
  list: optionalText,
  task: optionalText,
  encoding: optionalText,
  /** The project's own word for the last status, where it is not the format's. */
  done: z.optional(z.string().check(z.regex(/^[\p{L}\p{N}][\p{L}\p{M}\p{N} _-]{0,40}$/u))),
});
export type ListOrigin = z.infer<typeof listOrigin>;

export function newTask(fields: Pick<Task, "key" | "line" | "title"> & Partial<Task>): Task {
  const lists = { files: [], tags: [], dependsOn: [], children: [], edits: [], extra: {} };
  return { id: undefined, description: "", status: "open", parallel: false, optional: false, ...lists, ...fields };
}

/** Every task with its parents, nearest last, in the order of the list. */
export function* walk(tasks: readonly Task[], parents: readonly Task[] = []): Generator<[Task, readonly Task[]]> {
  for (const task of tasks) {
    yield [task, parents];
    if (task.children.length > 0) yield* walk(task.children, [...parents, task]);
  }
}

/** Gives a function that makes a key from an id. A repeated id is told apart by its order, and is no name. */
export function idKeys({ file, findings }: Source): (id: string, line: number) => Pick<Task, "key" | "id"> {
  const seen = new Map<string, number>();
  return (id, line) => {
    const key = id.toLowerCase();
    const count = (seen.get(key) ?? 0) + 1;
    seen.set(key, count);
    if (count === 1) return { key, id };
    findings.warn("Repeated ids, imported as tickets of their own", `${id} (${file} line ${line})`);
    return { key: `${key}~${count}`, id: undefined };
  };
}

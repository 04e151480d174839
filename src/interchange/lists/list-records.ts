import type { Status } from "../../events/vocabulary.js";
import { oneLine } from "../../text.js";
import { placeOf, type Source } from "../read/source.js";
import type { Edge, TicketRecord } from "../record.js";
import { LIST_RULES } from "./list-formats.js";
import { impliedOrder } from "./order.js";
import { type ListOrigin, type Task, type TaskList, walk } from "./task-list.js";

/** What a list's place says of it. */
export interface ListPlace {
  source: Source;
  /** Starts the keys of its project's tickets. */
  project: string;
  origin: ListOrigin & { format: keyof typeof LIST_RULES };
  isArchived: boolean;
  /** The spec and the design that lie beside it. */
  documents: string[];
}

interface State {
  status: Status;
  reason?: string;
}

const LONGEST_TITLE = 300;
/** Subtasks that name no file take their parent's, so without a limit a file could grow by its square. */
const MOST_FILES = 200;

/** An epic for the list, a story for each group, and a task for each leaf. */
export function listRecords(list: TaskList, place: ListPlace): TicketRecord[] {
  const { source, origin } = place;
  const epicKey = place.project + list.name.toLowerCase();
  const keyOf = (key: string): string => `${epicKey}:${key}`;
  const states = statesOf(list, place);
  const isClosed = (task: Task): boolean => states.get(task)?.status === "closed";
  const order = LIST_RULES[origin.format].isOrdered ? impliedOrder(list.tasks, isClosed) : undefined;
  const keys = new Set([...walk(list.tasks)].map(([{ key }]) => key));
  const listed = new Set([origin.file, ...place.documents].map((path) => path?.replace(/.*\//, "")));
  const epic: TicketRecord = {
    key: epicKey,
    ref: list.name,
    place: source.file,
    fields: {
      type: "epic",
      title: oneLine(list.title, LONGEST_TITLE),
      description: [pointerOf(place), list.notes].filter(Boolean).join("\n\n"),
      status: list.tasks.every(isClosed) ? "closed" : "open",
    },
    tags: place.isArchived ? ["archived"] : [],
    edges: [],
    comments: [],
    extra: { task_list: { ...origin, list: list.name } },
  };
  const tasks = [...walk(list.tasks)].map(([task, parents]): TicketRecord => {
    const at = placeOf(source, task.line);
    const stated = task.dependsOn.filter((key) => {
      const isOwn = key === task.key || parents.some((parent) => parent.key === key);
      const oddity = isOwn
        ? "Dependencies on the task itself or its parent"
        : "Dependencies on tasks that the list lacks";
      if (isOwn || !keys.has(key)) source.findings.warn(`${oddity}, left out`, `${key} (${at})`);
      return !isOwn && keys.has(key);
    });
    const waits = new Set([...(order?.get(task) ?? []).map(({ key }) => key), ...stated]);
    const parent = parents.at(-1);
    const title = oneLine(task.title, LONGEST_TITLE);
    const isLeaf = task.children.length === 0;
    const lineage = [...parents, task];
    const files = isLeaf ? (lineage.findLast((each) => each.files.length > 0)?.files ?? []) : [];
    return {
      key: keyOf(task.key),
      ref: task.id === undefined ? null : `${list.name}:${task.id}`,
      place: at,
      fields: {
        type: isLeaf ? "task" : "story",
        title,
        description: [title === oneLine(task.title) ? "" : task.title, task.description].filter(Boolean).join("\n\n"),
        ...states.get(task),
        priority: lineage.findLast(({ priority }) => priority !== undefined)?.priority,
        assignee: task.assignee,
        // A bare "plan.md" is the one beside the list, which the task is to follow.
        files: distinctFiles(files).filter((file) => !listed.has(file) && file !== origin.file),
      },
      tags: [...new Set([...task.tags, ...(task.optional ? ["optional"] : [])])],
      edges: [
        { relation: "parent", other: parent ? keyOf(parent.key) : epicKey },
        ...[...waits].map((key): Edge => ({ relation: "depends_on", other: keyOf(key) })),
      ],
      comments: [],
      extra: { ...task.extra, task_list: { ...origin, list: list.name, task: task.key } },
    };
  });
  return [epic, ...tasks];
}

/** A bare name is left out where the task also gives that file's whole path. */
function distinctFiles(named: readonly string[]): string[] {
  const files = [...new Set(named.slice(0, MOST_FILES))];
  const inFolders = new Set(files.filter((file) => file.includes("/")).map((file) => file.replace(/.*\//, "")));
  return files.filter((file) => !inFolders.has(file) || /^(?:readme\.md|package\.json)$/i.test(file));
}

/** An agent's prompt holds the epic's description, so this is how it learns of the spec. */
function pointerOf({ origin, documents }: ListPlace): string {
  if (origin.file === undefined) return "";
  const reading =
    documents.length > 0 ? ` Before you start, read ${documents.map((path) => `\`${path}\``).join(", ")}.` : "";
  return `These tasks come from \`${origin.file}\`. Leave that file as it is: a task is marked there when it lands.${reading}`;
}

/** A leaf's state is its own, unless what is around it has ended. A parent is closed when its children are. */
function statesOf({ name, tasks }: TaskList, { source, origin, isArchived }: ListPlace): Map<Task, State> {
  const all = [...walk(tasks)];
  const isOptional = (task: Task, parents: readonly Task[]): boolean =>
    task.optional || parents.some(({ optional }) => optional);
  const required = all.filter(([task, parents]) => task.children.length === 0 && !isOptional(task, parents));
  const isFinished = required.length > 0 && required.every(([{ status }]) => status === "closed");
  const overruled = (task: Task, parents: readonly Task[]): Required<State> | undefined => {
    const isUnder = (status: Status): boolean => parents.some((parent) => parent.status === status);
    if (isArchived) {
      // Ralph archives a list when the next one starts, whether or not it was finished.
      return { status: origin.format === "ralph" ? "blocked" : "closed", reason: "Unfinished in an archived list" };
    }
    if (isOptional(task, parents) && (isFinished || isUnder("closed")))
      return { status: "closed", reason: "Optional, and passed over" };
    if (isUnder("closed") && origin.format === "taskmaster")
      return { status: "closed", reason: "Unfinished under a finished task" };
    return isUnder("blocked") ? { status: "blocked", reason: "Under a task that is on hold" } : undefined;
  };
  const states = new Map<Task, State>();
  for (const [task, parents] of all.toReversed()) {
    const called = task.id ? `${name}:${task.id}` : placeOf(source, task.line);
    if (task.children.length > 0) {
      const isDone = task.children.every((child) => states.get(child)?.status === "closed");
      if (!isDone && task.status === "closed")
        source.findings.warn("Ticked above open subtasks, imported as open", called);
      states.set(task, { status: isDone ? "closed" : task.status === "closed" ? "open" : task.status });
      continue;
    }
    const state = task.status === "closed" ? undefined : overruled(task, parents);
    if (state) source.findings.warn(`${state.reason}, imported as ${state.status}`, isArchived ? name : called);
    states.set(task, state ?? { status: task.status });
  }
  return states;
}

import type { Status } from "../../events/vocabulary.js";
import { groupBy } from "../../group-by.js";
import { LIMITS } from "../../limits.js";
import { contentKeys } from "../content-keys.js";
import { unreadableSource } from "../findings.js";
import type { Edge, TicketRecord } from "../record.js";
import { isTick, itemsWithBoxes, type Line, type ListItem, scanOutline, unindented } from "./markdown-outline.js";
import { placeOf, type Source } from "./source.js";

const TICKS = new Map<string | undefined, Status>([
  ["/", "in_progress"],
  ["~", "in_progress"],
  ["!", "blocked"],
  ["-", "closed"],
]);

/** Reads a task list. Nesting gives parents, a tick means closed, and a numbered list runs in order. */
export function readMarkdown(source: Source): TicketRecord[] {
  const { items, lines } = scanOutline(source);
  const holdsBox = itemsWithBoxes(items);
  const keys = keysOf(items, holdsBox);
  const tasks = findTasks([...keys.keys()], holdsBox);
  if (tasks.size === 0 && source.text.trim() !== "") {
    source.findings.requireSound();
    throw unreadableSource(`${source.file} holds no task list.`, "Write each task as a list item: - [ ] Its title");
  }
  const bodies = bodiesOf(items, lines, tasks);
  for (const { kind, number, raw } of bodies.get(undefined) ?? []) {
    if (kind === "heading" || raw.trim() === "") continue;
    source.findings.warn("Text outside the task list, left out", `line ${number}`);
  }
  const children = groupBy([...tasks], ({ parent }) => parent);
  const statuses = statusesOf([...tasks], children);
  return [...tasks].map((item) => {
    const { parent, previous, heading } = item;
    const edges: Edge[] = parent ? [{ relation: "parent", other: keys.get(parent) ?? "" }] : [];
    if (item.numbered && previous?.numbered && tasks.has(previous)) {
      edges.push({ relation: "depends_on", other: keys.get(previous) ?? "" });
    }
    const sentence = [item.text, ...item.wrapped].join(" ");
    const fits = sentence.length <= LIMITS.titleCharacters;
    const body = (bodies.get(item) ?? []).filter((line) => line.item !== item || line.kind !== "item" || !fits);
    return {
      key: keys.get(item) ?? "",
      ref: null,
      place: placeOf(source, item.line),
      fields: {
        title: unescaped(fits ? sentence : item.text),
        type: children.has(item) ? (parent ? "story" : "epic") : "task",
        status: statuses.get(item),
        description: describe(body.filter(({ number }) => number !== item.line)),
      },
      edges,
      comments: [],
      extra: heading === undefined ? {} : { section: heading.text },
    };
  });
}

/**
 * A key for every item but the plain bullets under a checkbox. Ids are made from these keys, so they must not change:
 * each comes from the item's first line and its parent's key, and items that turn out to be notes are counted too.
 */
function keysOf(items: readonly ListItem[], holdsBox: ReadonlySet<unknown>): Map<ListItem, string> {
  const keyFor = contentKeys();
  const keys = new Map<ListItem, string>();
  for (const item of items) {
    const { parent } = item;
    const isDetail = parent?.box !== undefined && !item.numbered && !holdsBox.has(item);
    const parentKey = parent ? keys.get(parent) : "";
    if (parentKey !== undefined && !isDetail) keys.set(item, keyFor(parentKey, unescaped(item.text)));
  }
  return keys;
}

/** In a file of checkboxes, a plain item is a task only in a list that has boxes, and only while some box is open. */
function findTasks(items: readonly ListItem[], holdsBox: ReadonlySet<unknown>): Set<ListItem> {
  if (holdsBox.size === 0) return new Set(items);
  const isFinished = items.every(({ box }) => box === undefined || statusOf(box) === "closed");
  const firsts = new Map<ListItem | undefined, ListItem>();
  for (const item of items) firsts.set(item, firsts.get(item.previous) ?? item);
  const listsWithBoxes = new Set(items.filter(({ box }) => box !== undefined).map((item) => firsts.get(item)));
  const tasks = new Set<ListItem>();
  for (const item of items) {
    const { parent } = item;
    const isBesideBoxes = parent ? tasks.has(parent) && !isTick(parent.box) : listsWithBoxes.has(firsts.get(item));
    if (holdsBox.has(item) || (isBesideBoxes && !isFinished)) tasks.add(item);
  }
  return tasks;
}

/** The lines of each task, with those of the notes under it. Lines of no task come under `undefined`. */
function bodiesOf(
  items: readonly ListItem[],
  lines: readonly Line[],
  tasks: ReadonlySet<ListItem>,
): Map<ListItem | undefined, Line[]> {
  const owners = new Map<ListItem | undefined, ListItem | undefined>();
  for (const item of items) owners.set(item, tasks.has(item) ? item : owners.get(item.parent));
  return groupBy(lines, ({ item }) => owners.get(item));
}

/** A parent with no box of its own is closed when its children are. */
function statusesOf(tasks: readonly ListItem[], children: ReadonlyMap<unknown, ListItem[]>): Map<ListItem, Status> {
  const statuses = new Map<ListItem, Status>();
  for (const task of tasks.toReversed()) {
    const isDone = task.box === undefined && children.get(task)?.every((child) => statuses.get(child) === "closed");
    statuses.set(task, isDone ? "closed" : statusOf(task.box));
  }
  return statuses;
}

function statusOf(box: string | undefined): Status {
  return TICKS.get(box) ?? (isTick(box) ? "closed" : "open");
}

/** The lines under an item, unquoted if they are one quotation. */
function describe(body: readonly Line[]): string {
  const lines = unindented(body.map(({ raw }) => raw)).split("\n");
  const isQuotation = lines.every((line) => line.trim() === "" || line.startsWith(">"));
  const unquoted = isQuotation ? lines.map((line) => unescaped(line.replace(/^> ?/, ""))) : lines;
  return unquoted.join("\n").replace(/^\n+/, "").trimEnd();
}

function unescaped(text: string): string {
  return text.replace(/\\([\\<[])/g, "$1");
}

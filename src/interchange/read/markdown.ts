import type { Status } from "../../events/vocabulary.js";
import { contentKeys } from "../content-keys.js";
import { unreadableSource } from "../findings.js";
import type { Edge, TicketRecord } from "../record.js";
import { type ListItem, scanOutline } from "./markdown-outline.js";
import { placeOf, type Source } from "./source.js";

const TICKS = new Map<string, Status>([
  ["/", "in_progress"],
  ["~", "in_progress"],
  ["!", "blocked"],
  ["-", "closed"],
]);

/** Reads a task list. Nesting gives parents, a tick means closed, and a numbered list runs in order. */
export function readMarkdown(source: Source): TicketRecord[] {
  const items = scanOutline(source);
  const tasks = findTasks(items);
  if (tasks.size === 0 && source.text.trim() !== "") {
    source.findings.requireSound();
    throw unreadableSource(`${source.file} holds no task list.`, "Write each task as a list item: - [ ] Its title");
  }
  const keyFor = contentKeys();
  const records = new Map<ListItem, TicketRecord>();
  const parents = new Set([...tasks].map((task) => task.parent));
  for (const item of tasks) {
    const parent = item.parent && records.get(item.parent);
    const previous = item.previous && records.get(item.previous);
    const edges: Edge[] = parent ? [{ relation: "parent", other: parent.key }] : [];
    if (previous) edges.push({ relation: "depends_on", other: previous.key });
    const title = unescaped(item.text);
    records.set(item, {
      key: keyFor(parent?.key ?? "", title),
      ref: null,
      place: placeOf(source, item.line),
      fields: {
        title,
        type: parents.has(item) ? (parent ? "story" : "epic") : "task",
        status: statusOf(item.box ?? ""),
        description: describe(item.body),
      },
      edges,
      comments: [],
      extra: item.section === undefined ? {} : { section: item.section },
    });
  }
  return [...records.values()];
}

/** Every item is a task, but for plain bullets under a checkbox: those are notes, and join its description. */
function findTasks(items: readonly ListItem[]): Set<ListItem> {
  const holdsBox = new Set<ListItem | undefined>();
  for (const item of items.toReversed()) {
    if (item.box !== undefined || holdsBox.has(item)) holdsBox.add(item).add(item.parent);
  }
  const noteOwners = new Map<ListItem, ListItem>();
  const tasks = new Set<ListItem>();
  for (const item of items) {
    const { parent } = item;
    const isNote = parent?.box !== undefined && !item.numbered && !holdsBox.has(item);
    const owner = parent && (noteOwners.get(parent) ?? (isNote ? parent : undefined));
    if (owner === undefined) tasks.add(item);
    else {
      noteOwners.set(item, owner);
      for (const line of [item.raw, ...item.body]) owner.body.push(line);
    }
  }
  return tasks;
}

function statusOf(box: string): Status {
  return TICKS.get(box) ?? (/[xX✓✔✅]/.test(box) ? "closed" : "open");
}

/** The lines under an item, without their common indent, and unquoted if they are one quotation. */
function describe(body: readonly string[]): string {
  const filled = body.filter((line) => line.trim() !== "");
  const indent = filled.reduce((least, line) => Math.min(least, line.search(/\S/)), Number.POSITIVE_INFINITY);
  const isQuotation = filled.every((line) => line[indent] === ">");
  const lines = body
    .map((line) => line.slice(indent))
    .map((line) => (isQuotation ? unescaped(line.replace(/^> ?/, "")) : line));
  return lines.join("\n").replace(/^\n+/, "").trimEnd();
}

function unescaped(text: string): string {
  return text.replace(/\\([\\<[])/g, "$1");
}

import type { Heading, Line, ListItem, Outline } from "../read/markdown-outline.js";
import { type Label, NUMBER, readLabel } from "./label.js";

/** How the Markdown formats differ. */
export interface Dialect {
  /** Which boxes are tasks: every one, every one but checklists and criteria, or none since headings are. */
  boxes: "all" | "not_checklists" | "none";
  /** Whether a box with no id under a task is a subtask, and not a step of it. */
  plainSubtasks: boolean;
  /** Where paths count, besides under a `**Files:**` label. */
  filesIn: "prose" | "backticks" | "label";
}

/** A heading or an item that becomes a ticket. */
export interface Part {
  start: Heading | ListItem;
  label: Label;
  /** It only gathers tasks, as a phase does, and has no state of its own. */
  isGroup: boolean;
  parent: Part | undefined;
}

type Labels = ReadonlyMap<Heading | ListItem | undefined, Label>;

const NUMBERED_GROUP = new RegExp(String.raw`^(\p{L}{1,20}) ?(${NUMBER}|(?<= )[A-Z](?=[:.]|$))(?![\p{L}\d])`, "u");
const CHECKLIST = /checklist|criteri|definition of done|\bdod\b|\bnotes?\b|legend|\bformat\b|完了条件|验收/i;

/** Tells the tasks and their groups from the notes. `ownerOf` gives the part that a line starts or describes. */
export function findTasks(
  outline: Outline,
  dialect: Dialect,
): { parts: Part[]; ownerOf(line: Line): Part | undefined } {
  const { headings, items } = outline;
  const labels: Labels = new Map([
    ...headings.map((heading): [Heading | ListItem, Label] => [
      heading,
      readLabel(heading.text.replace(/^- (?=\[)/, "")),
    ]),
    ...items.map((item): [ListItem, Label] => [item, readLabel([item.text, ...item.wrapped].join(" "))]),
  ]);
  const boxes = dialect.boxes === "none" ? [] : items.filter((item) => hasBox(item, labels));
  const taskHeadings = findTaskHeadings(headings, boxes, labels);
  const taskItems = findTaskItems(items, boxes, taskHeadings, labels, dialect);
  const holders = headingsAbove([...[...taskItems].map(({ heading }) => heading), ...taskHeadings]);
  dropWrappers(holders, taskHeadings, taskItems, labels);

  const parts: Part[] = [];
  const owners = new Map<Heading | ListItem | undefined, Part | undefined>();
  const lastWithId = new Map<string, Part>();
  for (const { kind, heading, item, number } of outline.lines) {
    const start = kind === "heading" ? heading : item;
    const label = labels.get(start);
    if (start?.line !== number || !label) continue;
    const isItem = "box" in start;
    let parent = owners.get(start.parent) ?? (isItem ? owners.get(start.heading) : undefined);
    if (!(isItem ? taskItems.has(start) : holders.has(start))) {
      owners.set(start, parent);
      continue;
    }
    // Subtasks are often flush left, where only their number says whose they are.
    const byNumber = lastWithId.get(label.id?.replace(/\.?[^.]*$/, "") ?? "");
    if (isItem && !start.parent && byNumber && "box" in byNumber.start && byNumber.start.heading === start.heading)
      parent = byNumber;
    const isGroup = isItem ? !hasBox(start, labels) && !label.namesTask : !taskHeadings.has(start);
    const part = { start, label, isGroup, parent };
    if (label.id && !isGroup) lastWithId.set(label.id, part);
    parts.push(part);
    owners.set(start, part);
  }
  return { parts, ownerOf: ({ item, heading }) => owners.get(item ?? heading) };
}

/** `phase-2` for "Phase 2: Setup", and `group-2` for "2. Setup". */
export function groupId({ id, namesTask, title }: Label): string | undefined {
  if (id !== undefined) return namesTask ? id : `group-${id}`;
  const [, word, number] = NUMBERED_GROUP.exec(title) ?? [];
  return word && `${word}-${number}`.toLowerCase();
}

function hasBox(item: ListItem, labels: Labels): boolean {
  const label = labels.get(item);
  return item.box !== undefined || (label?.box !== undefined && label.id !== undefined);
}

/** The headings that are tasks themselves. One that has tasks under it is their group, and one that repeats a box's id is a note. */
function findTaskHeadings(headings: readonly Heading[], boxes: readonly ListItem[], labels: Labels): Set<Heading> {
  const withIds = boxes.filter((item) => labels.get(item)?.id !== undefined);
  const boxIds = new Set(withIds.map((item) => labels.get(item)?.id));
  const named = headings.filter((heading) => {
    const label = labels.get(heading);
    return label?.id !== undefined && (label.namesTask || label.box !== undefined) && !boxIds.has(label.id);
  });
  const groups = headingsAbove([...withIds.map(({ heading }) => heading), ...named.map(({ parent }) => parent)]);
  return new Set(named.filter((heading) => !groups.has(heading) || labels.get(heading)?.box !== undefined));
}

function findTaskItems(
  items: readonly ListItem[],
  boxes: readonly ListItem[],
  taskHeadings: ReadonlySet<Heading>,
  labels: Labels,
  dialect: Dialect,
): Set<ListItem> {
  const hasId = (item: ListItem): boolean => labels.get(item)?.id !== undefined;
  const sectionsWithIds = new Set(boxes.filter(hasId).map(({ heading }) => heading));
  const usesIds = sectionsWithIds.size + taskHeadings.size > 0;
  if (!usesIds && dialect.boxes !== "none") {
    // Some lists have ids and no boxes, but for a checklist at their end.
    const unboxed = items.filter((item) => !item.parent && labels.get(item)?.namesTask);
    const ids = new Set<unknown>();
    if (unboxed.length > 0 && unboxed[0] && unboxed[0].line < (boxes[0]?.line ?? Number.POSITIVE_INFINITY)) {
      return new Set(unboxed.filter((item) => ids.size < ids.add(labels.get(item)?.id).size));
    }
  }
  const isAmongTasks = ({ heading }: ListItem): boolean => {
    const above = [...headingsAbove([heading])];
    if (above.some((each) => taskHeadings.has(each))) return false;
    if (dialect.boxes === "all" || sectionsWithIds.has(heading)) return true;
    const isNumbered = (each: Heading): boolean => groupId(labels.get(each) ?? readLabel("")) !== undefined;
    if (heading && heading.depth > 1 && !isNumbered(heading) && CHECKLIST.test(heading.text)) return false;
    return !usesIds || above.some(isNumbered);
  };
  const verdicts = new Map<Heading | undefined, boolean>();
  const underBox = new Set<ListItem | undefined>();
  const boxed = new Set(boxes);
  const tasks = items.filter((item) => {
    const isStep = underBox.has(item.parent) && !dialect.plainSubtasks;
    if (boxed.has(item) || underBox.has(item.parent)) underBox.add(item);
    if (!boxed.has(item)) return false;
    if (!verdicts.has(item.heading)) verdicts.set(item.heading, isAmongTasks(item));
    return hasId(item) || (!isStep && verdicts.get(item.heading));
  });
  // A plain item that holds tasks is their group.
  const found = new Set(tasks);
  for (const item of items.toReversed()) if (found.has(item) && item.parent) found.add(item.parent);
  return found;
}

/** These headings, and all that they stand under. */
function headingsAbove(headings: readonly (Heading | undefined)[]): Set<Heading> {
  const found = new Set<Heading>();
  for (const start of headings) for (let at = start; at && !found.has(at); at = at.parent) found.add(at);
  return found;
}

/** The title, or a heading such as "Task List", holds every task and so groups nothing. */
function dropWrappers(
  holders: Set<Heading>,
  taskHeadings: ReadonlySet<Heading>,
  taskItems: ReadonlySet<ListItem>,
  labels: Labels,
): void {
  const withItems = new Set([...taskItems].map(({ heading }) => heading));
  for (let above: Heading | undefined; !withItems.has(above); ) {
    const [only, other] = [...holders].filter(({ parent }) => parent === above);
    const label = labels.get(only);
    if (!only || !label || other || taskHeadings.has(only) || (only.depth > 1 && groupId(label))) return;
    holders.delete(only);
    above = only;
  }
}

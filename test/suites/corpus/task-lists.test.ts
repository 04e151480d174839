import { basename, dirname } from "node:path";
import { expect, test } from "vitest";
import { markedDone, sourceFileOf } from "../../../src/interchange/mark-done.js";
import { allTickets } from "../../../src/store/index/all-tickets.js";
import { read } from "../../../src/tracker/read.js";
import { planScope } from "../../../src/tracker/waves/scope-plan.js";
import { newClone } from "../../support/clone.js";
import { taskListFiles } from "../../support/corpus.js";

/** Whether each task of a file is finished. These counts share no code with the readers. */
type Count = (text: string, path: string) => boolean[];

/** The boxes that match, but for those that the next one is under, by its indent or its number. */
function leafBoxes(text: string, pattern: RegExp) {
  const boxes = [...text.matchAll(pattern)].map(([, indent = "", mark, number]) => ({ indent, mark, number }));
  const isParent = (
    { indent, number }: (typeof boxes)[number],
    next = { indent: "", number: "" } as (typeof boxes)[number],
  ) => next.indent.length > indent.length || (number !== undefined && next.number?.startsWith(`${number}.`));
  return boxes.filter((box, at) => !isParent(box, boxes[at + 1])).map(({ mark }) => mark === "x" || mark === "X");
}

function taskHeadings(text: string) {
  const sections = text.split(/^#{2,3} Task \d/m).slice(1);
  return sections.map((section) => /^- \[x\]/im.test(section) && !/^- \[ \]/m.test(section));
}

const COUNTS: Record<string, [files: RegExp, count: Count]> = {
  "spec-kit": [/tasks\.md$/, (text) => [...leafBoxes(text, /^()- \[(.)\] T\d/gm), ...taskHeadings(text)]],
  kiro: [/tasks\.md$/, (text) => leafBoxes(text, /^( *)- \[(.)\]\*? (\d+(?:\.\d+)*)/gm)],
  openspec: [
    /tasks\.md$/,
    (text, path) => leafBoxes(text, /^( *)- \[(.)\] /gm).map((done) => done || path.includes("/archive/")),
  ],
  superpowers: [/plans\/.*\.md$/, taskHeadings],
  ralph: [/prd\.json$/, (text) => JSON.parse(text).userStories.map(({ passes }: { passes: boolean }) => passes)],
  backlog: [
    /^backlog\/.*\.md$/,
    (text) => [...text.matchAll(/^status: (.*)/gm)].map(([, status]) => status === "Done"),
  ],
};

const tally = (tasks: boolean[]) => ({ tasks: tasks.length, finished: tasks.filter(Boolean).length });

async function imported(format: string) {
  const files = taskListFiles(format);
  const clone = newClone(files);
  const result = await clone.json("import", "auto", ".");
  const { tickets, scope } = await read(await clone.session(), (reading) => ({
    tickets: allTickets(reading.snapshot),
    scope: planScope(reading, undefined),
  }));
  const parents = new Set(tickets.map(({ parent }) => parent));
  const tasks = tickets.filter(({ id }) => format === "backlog" || !parents.has(id));
  return { files, clone, result, tickets, tasks, scope };
}

test.each(Object.entries(COUNTS))("real %s lists arrive whole, once, and in order", async (format, [isList, count]) => {
  const { files, clone, result, tickets, tasks, scope } = await imported(format);
  expect(result.formats).toEqual([format]);
  const lists = Object.entries(files).filter(([path]) => isList.test(path));
  expect(lists.length).toBeGreaterThan(3);
  for (const [path, text] of lists) {
    const own = tasks.filter((task) => sourceFileOf(task) === path);
    expect(tally(own.map(({ status }) => status === "closed")), path).toEqual(tally(count(text, path)));
  }

  const tip = clone.git("rev-parse", "tickets");
  expect(await clone.json("import", format, ".")).toMatchObject({ imported: 0, updated: 0, unchanged: tickets.length });
  expect(clone.git("rev-parse", "tickets")).toBe(tip);

  const wavesOf = (id: string): number[] =>
    [scope.items.get(id)?.wave ?? (scope.children.get(id) ?? []).flatMap(wavesOf)].flat();
  const pairs = lists.flatMap(([path, text]) => statedOrder(format, path, text));
  const byRef = new Map(tickets.map(({ ref, id }) => [ref, id]));
  const known = pairs.filter((pair) => pair.every((ref) => byRef.has(ref)));
  // Only the Backlog.md files are a selection, in which a dependency may be missing.
  if (format !== "backlog") expect(known).toEqual(pairs);
  expect(known.length).toBeGreaterThan(9);
  for (const [first, then] of known) {
    const [before, after] = [first, then].map((ref) => wavesOf(byRef.get(ref) ?? ""));
    expect(Math.max(...(before ?? [])), `${first} before ${then}`).toBeLessThan(Math.min(...(after ?? [])));
  }
});

/** Pairs of refs that must run one after the other: by a stated dependency, or as neighbours that are not both parallel. */
function statedOrder(format: string, path: string, text: string): [string, string][] {
  const neighbours = (refs: string[]) => refs.slice(1).map((ref, at): [string, string] => [refs[at] ?? "", ref]);
  if (format === "ralph") {
    const { branchName, userStories } = JSON.parse(text);
    const stories = (userStories as { id: string; priority: number }[]).toSorted((a, b) => a.priority - b.priority);
    return neighbours(stories.map(({ id }) => `${basename(branchName)}:${id}`));
  }
  if (format === "backlog") {
    const needs = /^dependencies:\n((?: +- .*\n)+)/m.exec(text)?.[1]?.match(/[\d.]+/g) ?? [];
    return needs.map((number) => [`BACK-${number}`, /^id: (.*)/m.exec(text)?.[1] ?? ""]);
  }
  const name =
    format === "superpowers" ? basename(path, ".md") : basename(dirname(path)).replace(/^\d{4}-\d\d-\d\d-/, "");
  const found = [
    ...text.matchAll(/^(?:#{2,3} Task | *- \[.\] (?=T\d|\d+\.\d))(T?\d+(?:\.\d+)*[a-z]?)\*?(.*(?:\n- \*\*.*)*)/gm),
  ];
  const tasks = found.map(([, id, rest = ""]) => ({
    ref: `${name}:${id}`,
    rest,
    isParallel: /^ [[(]P[\])]/.test(rest),
  }));
  return tasks.flatMap(({ ref, rest, isParallel }, at) => {
    const previous = tasks[at - 1];
    const stated = /(?:depends on|Dependencies\*\*:) (.*)/.exec(rest)?.[1]?.match(/T\d+|(?<=Task )[\d.]+/g) ?? [];
    const follows = previous && !(isParallel && previous.isParallel) && !ref.startsWith(`${previous.ref}.`);
    return [...stated.map((id) => `${name}:${id}`), ...(follows ? [previous.ref] : [])].map(
      (first): [string, string] => [first, ref],
    );
  });
}

test.each(Object.keys(COUNTS))(
  "marking every open %s task finishes its lists, and changes only marks",
  async (format) => {
    const { files, clone, tasks } = await imported(format);
    const marked = { ...files };
    const stillOpen: string[] = [];
    const open = tasks.filter(({ status }) => status !== "closed");
    expect(open).not.toEqual([]);
    for (const task of open) {
      const path = sourceFileOf(task) ?? "";
      const done = markedDone(Buffer.from(marked[path] ?? ""), task);
      if (done) marked[path] = done.toString();
      // The steps of an older superpowers plan have no boxes.
      else if (format === "superpowers" && !task.description.includes("- [ ]")) stillOpen.push(task.id);
    }
    const unmarked = (text = "") => text.replaceAll("[x]", "[ ]").replace(/(?<="passes": )\w+|(?<=^status: ).*/gm, "");
    for (const [path, text] of Object.entries(files)) expect(unmarked(marked[path]), path).toBe(unmarked(text));
    await clone.write(marked).json("import", format, ".");
    const after = await read(await clone.session(), ({ snapshot }) => snapshot.tickets(tasks.map(({ id }) => id)));
    expect(after.flatMap(({ id, status }) => (status === "closed" ? [] : id)).sort()).toEqual(stillOpen.sort());
  },
);

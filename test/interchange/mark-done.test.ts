import { expect, test } from "vitest";
import { markedDone, sourceFileOf } from "../../src/interchange/mark-done.js";
import { LIST_SAMPLES } from "./list-samples.js";
import { readList } from "./reading.js";

const SAVED: Record<string, (text: string) => Buffer> = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark and CRLF": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "CR and no last line end": (text) => Buffer.from(text.trimEnd().replaceAll("\n", "\r")),
  "Windows-1252": (text) => Buffer.from(text, "latin1"),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
};

function ticketOf(format: keyof typeof LIST_SAMPLES, text: string | Buffer, ref: string, encoding?: string) {
  const ticket = readList(format, text, { encoding }).tickets.find((each) => each.ref === ref || each.title === ref);
  if (!ticket) throw new Error(`No ${ref}`);
  return ticket;
}

function marked(format: keyof typeof LIST_SAMPLES, text: string, ref: string) {
  return markedDone(Buffer.from(text), ticketOf(format, text, ref))?.toString();
}

test.each(Object.entries(LIST_SAMPLES))(
  "marking a %s task changes its mark alone, however the file is saved",
  (format, sample) => {
    const { path, text, ref, change } = sample;
    for (const [name, save] of Object.entries(SAVED)) {
      const ticket = ticketOf(format as keyof typeof LIST_SAMPLES, save(text), ref);
      const done = save(text.replace(change[0], change[1]));
      expect(sourceFileOf(ticket)).toBe(path);
      expect(markedDone(save(text), ticket), name).toEqual(done);
      expect(markedDone(done, ticket), name).toBeUndefined();
    }
  },
);

test("a file in a named code page keeps it", () => {
  // Its second byte is a bracket in ASCII.
  const dash = Buffer.from([0x81, 0x5b]);
  const file = (box: string) => Buffer.concat([Buffer.from("# "), dash, Buffer.from(`\n- [${box}] 1. Go`), dash]);
  expect(markedDone(file(" "), ticketOf("kiro", file(" "), "shed:1", "shift_jis"))).toEqual(file("x"));
});

test("a parent is ticked with its last child, at every level", () => {
  const text =
    "- [-] 1. Top\n- [ ] 1.1 Middle\n  - [x] 1.1.1 A\n  - [] 1.1.2 B\n- [ ] 2. Next\n- [ ] 2.1 C\n- [ ] 2.2 D\n";
  expect(marked("kiro", text, "shed:1.1.2")).toBe(
    text.replace("[-]", "[x]").replace("[ ]", "[x]").replace("[]", "[x]"),
  );
  expect(marked("kiro", text, "shed:2.2")).toBe(text.replace("[ ] 2.2", "[x] 2.2"));

  const json = (status: string) =>
    `{"tasks":[{"id":1,"title":"é","status":"${status}","subtasks":[{"id":1,"title":"B","status":"${status}"}]}]}`;
  expect(marked("taskmaster", json("pending"), "master:1.1")).toBe(json("done"));
});

test("the task is found in the file as it is now: moved, reworded, or among others of its id", () => {
  const ticket = ticketOf("spec-kit", "- [ ] T002 Old words\n", "001-shed:T002");
  const now = "```\n- [ ] T002 A sample\n```\n- [ ] T0020 Other\n- [ ] T002 New words\n";
  expect(markedDone(Buffer.from(now), ticket)?.toString()).toBe(now.replace("[ ] T002 New", "[x] T002 New"));
  const twins = "- [ ] 1. First\n- [ ] 1. Second\n";
  expect(marked("kiro", twins, "Second")).toBe("- [ ] 1. First\n- [x] 1. Second\n");
});

test("a story with no passes key gets one", () => {
  const text = '{"branchName":"shed","userStories":[{"id":"A","title":"t"}]}';
  expect(JSON.parse(marked("ralph", text, "shed:A") ?? "").userStories).toEqual([
    { id: "A", title: "t", passes: true },
  ]);
});

test("nothing is marked in a file that is broken, has lost the task, or is now another feature's", () => {
  const { text, ref } = LIST_SAMPLES.ralph;
  const ticket = ticketOf("ralph", text, ref);
  for (const now of [text.slice(0, -9), text.replace("US-1", "US-3"), text.replace("ralph/shed", "ralph/barn"), "\0"]) {
    expect(markedDone(Buffer.from(now), ticket), now).toBeUndefined();
  }
  expect(marked("superpowers", "### Task 1: No boxes\n**Step 1: Do**\n", "No boxes")).toBeUndefined();
});

test.each([
  ["kiro", "../tasks.md"],
  ["kiro", "/etc/tasks.md"],
  ["kiro", ".git/tasks.md"],
  ["kiro", "README.md"],
  ["ralph", "package.json"],
  ["backlog", "src/main.ts"],
  ["other", "tasks.md"],
  ["kiro", 7],
])("an event cannot name %s %s as a source", (format, file) => {
  const ticket = { extra: { task_list: { format, file, list: "shed", task: "1" } } };
  expect(sourceFileOf(ticket)).toBeUndefined();
  expect(markedDone(Buffer.from("- [ ] 1. A\n"), ticket)).toBeUndefined();
});

test("an event cannot write other text as a status", () => {
  const { path, text } = LIST_SAMPLES.backlog;
  const ticket = (done: string) => ({ extra: { task_list: { format: "backlog", file: path, task: "7", done } } });
  expect(markedDone(Buffer.from(text), ticket("Terminé"))?.toString()).toBe(text.replace("To Do", "Terminé"));
  expect(markedDone(Buffer.from(text), ticket("x\nonStatusChange: rm"))).toBeUndefined();
});

import { expect, test } from "vitest";
import { Findings } from "../../src/interchange/findings.js";
import { readDsoTicket } from "../../src/interchange/read/dso.js";
import { groupDsoFiles } from "../../src/interchange/read/dso-files.js";
import { dsoFolder } from "./dso-branch.js";
import { outcomeOf } from "./reading.js";

function replay(...folders: Record<string, string>[]) {
  const findings = new Findings();
  const files = folders.flatMap((folder) => Object.entries(folder).map(([path, text]) => ({ path, text })));
  const groups = [...groupDsoFiles(files.reverse(), findings)].reverse();
  const records = groups.map(([id, events]) => readDsoTicket(id, events, { label: "tickets:", findings }));
  return outcomeOf(records, findings);
}

const create = (title: string): [string, object] => ["CREATE", { ticket_type: "task", title }];

test("events replay in order of time, whatever its unit", () => {
  const { tickets, warnings } = replay(
    dsoFolder(
      "a",
      ["CREATE", { ticket_type: "bug", title: "Old", priority: 1, parent_id: "b" }, "1742605200"],
      ["STATUS", { status: "in_progress", current_status: "open" }, "1742605201000999999"],
      ["STATUS", { status: "blocked", current_status: "open" }, "1742605202500"],
      ["EDIT", { fields: { title: "New", tags: "x, y", severity: "S1" } }, "1742605203"],
      ["COMMENT", { body: "Hello" }, "1742605204123999999"],
      ["FILE_IMPACT", { file_impact: [{ path: "src/a.ts", reason: "fix" }] }, "1742605205"],
    ),
    dsoFolder("b", create("Parent")),
  );
  expect(tickets[0]).toMatchObject({
    title: "New",
    type: "bug",
    status: "in_progress",
    priority: 1,
    parent: "b",
    tags: ["x", "y"],
    files: ["src/a.ts"],
    extra: { severity: "S1" },
    createdAt: "2025-03-22T01:00:00.000Z",
    comments: [{ body: "Hello", actor: "tester", at: "2025-03-22T01:00:04.123Z" }],
  });
  expect(warnings).toEqual([expect.stringContaining("a/1742605202500-a-u2-STATUS.json")]);
});

test("'blocks' points back, and an unlink cancels its link", () => {
  const { tickets } = replay(
    dsoFolder(
      "a",
      create("A"),
      ["LINK", { relation: "blocks", target_id: "b" }],
      ["LINK", { relation: "relates_to", target: "b" }],
      ["UNLINK", { link_uuid: "a-u2" }],
    ),
    dsoFolder("b", create("B")),
  );
  expect(tickets.map((ticket) => ticket.links)).toEqual([[], ["depends_on a"]]);
});

test("a snapshot replaces the events that it names, and a comment that it missed is kept", () => {
  const comments = [{ body: "First", author: "tester", timestamp: 1742605201 }];
  const compiled_state = { ticket_id: "a", title: "Compiled", status: "blocked", created_at: 1742605200, comments };
  const { tickets } = replay(
    dsoFolder(
      "a",
      create("Old"),
      ["COMMENT", { body: "First" }],
      ["COMMENT", { body: "Missed" }],
      ["SNAPSHOT", { compiled_state, source_event_uuids: ["a-u0", "a-u1", "a-u4"] }],
      ["EDIT", { fields: { title: "Replaced" } }],
      ["STATUS", { status: "closed", current_status: "blocked" }],
    ),
  );
  expect(tickets).toMatchObject([
    { title: "Compiled", status: "closed", comments: [{ body: "First" }, { body: "Missed" }] },
  ]);
});

test("noise is counted without being opened", () => {
  const noise = { ".gitignore": "", "a/.cache.json": "{", "a/1-x-SYNC.json": "{", "z/1742605200-x-COMMENT.json": "{" };
  const { tickets, warnings } = replay(dsoFolder("a", create("A")), noise);
  expect(tickets).toHaveLength(1);
  expect(warnings).toEqual([expect.stringMatching(/\(4\): .*SYNC events.*dot files ×2.*no CREATE or SNAPSHOT/)]);
});

test("an archived ticket is closed, and a deleted one is marked", () => {
  const archived = dsoFolder("a", create("A"), ["ARCHIVED", { reason: "Stale" }]);
  const { tickets } = replay(archived, dsoFolder("b", create("B"), ["STATUS", { status: "deleted" }]));
  expect(tickets).toMatchObject([{ status: "closed", reason: "Stale", tags: ["archived"] }, { deleted: true }]);
});

test("a broken event names its file", () => {
  const broken = { "a/1742605300-x-EDIT.json": "{" };
  expect(() => replay(dsoFolder("a", create("A")), broken)).toThrow(
    "tickets:a/1742605300-x-EDIT.json: this is not valid JSON",
  );
});

test("a ticket whose archiving was reverted is open again, unless it was deleted", () => {
  const archive: [string, object] = ["ARCHIVED", { reason: "Stale" }];
  const revert: [string, object] = ["REVERT", { target_event_type: "ARCHIVED" }];
  const { tickets } = replay(
    dsoFolder("a", create("A"), archive, revert),
    dsoFolder("b", ["SNAPSHOT", { compiled_state: { title: "B", status: "archived", archived: true } }], revert),
    dsoFolder("c", create("C"), ["STATUS", { status: "deleted" }], archive, revert),
  );
  const open = { status: "open", reason: null, tags: [] };
  expect(tickets).toMatchObject([open, open, { deleted: true }]);
});

import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { draft } from "../../../src/events/event.js";
import { derivedId } from "../../../src/events/ids.js";
import { write } from "../../../src/tracker/write.js";
import { type Clone, newClone } from "../../support/clone.js";
import { wrapGit } from "../../support/git-wrapper.js";

const COUNT = 2000;
const drafts = Array.from({ length: COUNT }, (_, number) =>
  draft("ticket.created", { id: derivedId("task", String(number)) }, { type: "task", title: `Task ${number}` }),
);

/** Makes a tracker's first write a large one. Returns the steps of which it told, each once. */
async function writeMany(clone: Clone, beforeDeciding = () => {}) {
  const steps: string[] = [];
  const session = await clone.session({ progress: (task) => void (steps.at(-1) === task || steps.push(task)) });
  try {
    await write(session, () => {
      beforeDeciding();
      return { drafts, result: null };
    });
    return steps;
  } finally {
    session.store.close();
  }
}

const total = async (clone: Clone) => (await clone.json("ticket", "list")).total;

test("a large first write is indexed once, before the branch moves, and leaves no other file", async () => {
  const clone = newClone();
  wrapGit(clone, 'case "$*" in *update-ref*) ls .git/keelson/index-*.db || exit 1;; esac');

  expect(await writeMany(clone)).toEqual(["Preparing tickets", "Storing events", "Indexing"]);

  expect(await total(clone)).toBe(COUNT);
  expect(readdirSync(`${clone.dir}/.git/keelson`).filter((name) => name.startsWith("spool"))).toEqual([]);
  await clone.json("doctor");
});

test.each(["fast-import", "update-ref"])("if git %s then fails, none of its tickets shows", async (command) => {
  const clone = newClone();
  const { PATH = "" } = clone.env;
  wrapGit(clone, `case "$*" in *${command}*) echo "No space left" >&2; exit 1;; esac`);

  await expect(writeMany(clone)).rejects.toThrow("No space left");

  clone.env.PATH = PATH;
  expect(await total(clone)).toBe(0);
  await clone.create("task", "Another");
  expect(await total(clone)).toBe(1);
});

test("if another first write wins the race, the index has both", async () => {
  const clone = newClone();
  await clone.create("task", "Theirs");
  const theirs = [clone.git("rev-parse", "tickets")];
  clone.git("update-ref", "-d", "refs/heads/tickets");

  await writeMany(clone, () => {
    for (const commit of theirs.splice(0)) clone.git("update-ref", "refs/heads/tickets", commit);
  });

  expect(await total(clone)).toBe(COUNT + 1);
  await clone.json("doctor");
});

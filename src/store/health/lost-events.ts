import { plural } from "../../text.js";
import { backOff } from "../back-off.js";
import { type Author, writeCommit } from "../commit/commit.js";
import type { Git } from "../git.js";
import { additionsOf, commitsUpTo } from "../history/commits.js";
import { intactFiles } from "../intact.js";
import { moveBranch } from "../move-branch.js";
import { type TreeEntry, withObjects } from "../objects.js";
import type { Store } from "../store.js";
import { listFiles } from "../trees.js";

/** An event as it was written, which a later commit has deleted or altered. */
export interface LostEvent extends TreeEntry {
  fate: "deleted" | "altered";
}

/** With `since`, only events that were added after that commit. */
export async function lostEvents(git: Git, tip: string, since?: string): Promise<LostEvent[]> {
  const present = new Map((await listFiles(git, tip)).map(({ path, oid }) => [path, oid]));
  const differing: TreeEntry[] = [];
  for await (const additions of additionsOf(git, await commitsUpTo(git, tip, since))) {
    for (const [, files] of additions)
      for (const file of files) if (present.get(file.path) !== file.oid) differing.push(file);
  }
  const byPath = new Map((await intactFiles(git, differing)).map((file) => [file.path, file]));
  return [...byPath.values()].map((file) => ({ ...file, fate: present.has(file.path) ? "altered" : "deleted" }));
}

/** Puts the files back in a new commit. */
export async function restoreEvents(store: Store, author: Author, files: readonly TreeEntry[]): Promise<void> {
  const { repository, branch, options } = store;
  const message = `Restored ${plural(files.length, "event")} from the history\n`;
  for (let lostRaces = 0; ; lostRaces++) {
    const tip = branch.tip();
    const spec = { parents: tip === null ? [] : [tip], files, author, at: options.now(), message };
    const commit = await withObjects(repository.git, (objects) => writeCommit(repository, objects, spec));
    if (await moveBranch(branch, tip, commit)) return;
    await backOff(lostRaces, 200);
  }
}

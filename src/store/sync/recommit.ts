import { plural } from "../../text.js";
import { backOff } from "../back-off.js";
import { writeCommit } from "../commit/commit.js";
import { lostEvents } from "../health/lost-events.js";
import { moveBranch } from "../move-branch.js";
import { withObjects } from "../objects.js";
import { isAncestor } from "../trees.js";
import type { Connection } from "./transfer.js";
import { compare, countEvents } from "./union.js";

/**
 * Merge cases 8 and 9: replaces the commits that the remote will not take by one new commit on what it has.
 * Each event names its own actor and time, so all that is lost is how they were grouped into commits.
 */
export async function recommit({ store, author }: Connection, theirs: string | null): Promise<void> {
  const { repository, branch, options } = store;
  const { git } = repository;
  for (let lostRaces = 0; ; lostRaces++) {
    const ours = branch.localTip();
    if (ours === null || (theirs !== null && (await isAncestor(git, ours, theirs)))) return;
    // An event that one of those commits deleted would go with them, and `doctor` could no longer restore it.
    const lost = await lostEvents(git, ours, theirs ?? undefined);
    const { onlyOurs } = await compare(store, ours, theirs);
    const files = [...new Map([...onlyOurs, ...lost].map((file) => [file.path, file])).values()];
    const message = `Recommitted ${plural(countEvents(files), "event")} for ${branch.remote}\n`;
    const spec = { parents: theirs === null ? [] : [theirs], files, author, at: options.now(), message };
    const commit = await withObjects(git, (objects) => writeCommit(repository, objects, spec));
    if (await moveBranch(branch, ours, commit)) return;
    await backOff(lostRaces, 200);
  }
}

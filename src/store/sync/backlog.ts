import { codeOf } from "../../errors.js";
import { parseEventPath } from "../../events/paths.js";
import type { Branch } from "../branch.js";
import { differences } from "../trees.js";
import { type Counts, recallCounts, rememberCounts } from "./backlog-memo.js";
import { isShared } from "./sharing.js";

/** Events that have not been exchanged, as far as the last fetch tells. The counts are null if it cannot tell. */
export interface Backlog {
  shared: boolean;
  unpushed: number | null;
  unpulled: number | null;
}

export async function backlogOf(branch: Branch): Promise<Backlog> {
  const [ours, theirs] = [branch.tip(), branch.trackingTip()];
  if (ours === null || theirs === null) return { shared: isShared(branch), unpushed: null, unpulled: null };
  const counts = recallCounts(branch, ours, theirs) ?? (await countWithGit(branch, ours, theirs).catch(ifUnfetched));
  return { shared: true, unpushed: null, unpulled: null, ...counts };
}

async function countWithGit(branch: Branch, ours: string, theirs: string): Promise<Counts> {
  const changes = await differences(branch.repository.git, ours, theirs);
  const events = changes.filter(({ path }) => parseEventPath(path));
  const unpulled = events.filter(({ before }) => !before).length;
  const counts = { unpushed: events.length - unpulled, unpulled };
  rememberCounts(branch, ours, theirs, counts);
  return counts;
}

/** A plain fetch into a partial clone may bring commits without their trees. */
function ifUnfetched(error: unknown): undefined {
  if (codeOf(error) !== "missing_objects") throw error;
  return undefined;
}

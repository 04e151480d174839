import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Branch } from "../branch.js";
import { readRef } from "../refs.js";
import { gitConfigText } from "../repository.js";

function marker({ repository, trackingRef }: Branch): string {
  return join(repository.localDir, `shared-${encodeURIComponent(trackingRef)}`);
}

/** Whether the remote has, or once had, the branch. Until then nothing is pushed except by `sync`. */
export function isShared(branch: Branch): boolean {
  return branch.trackingTip() !== null || existsSync(marker(branch));
}

/** The tracking ref alone is not enough: `git fetch --prune` removes it if someone deletes the remote's branch. */
export function markShared(branch: Branch): void {
  if (existsSync(marker(branch))) return;
  mkdirSync(branch.repository.localDir, { recursive: true });
  writeFileSync(marker(branch), "");
}

export function hasRemote({ repository, remote }: Branch): boolean {
  return gitConfigText(repository).includes(`[remote "${remote}"]`);
}

/** Whether a plain fetch leaves the branch out, as in a single-branch or bare clone. Only asking the remote can tell. */
export function isBlindToRemote(branch: Branch): boolean {
  const allBranches = `refs/heads/*:refs/remotes/${branch.remote}/*`;
  return hasRemote(branch) && !gitConfigText(branch.repository).includes(allBranches);
}

export function mayHaveUnfetchedTracker(branch: Branch): boolean {
  return branch.tip() === null && isBlindToRemote(branch);
}

/** Another remote that has a branch of this name, as after `git clone --origin upstream` or in a fork. */
export function otherRemoteWithBranch({ repository, remote, name }: Branch): string | undefined {
  const remotes = Array.from(gitConfigText(repository).matchAll(/^\s*\[remote "([\w.-]+)"\]/gm), ([, each]) => each);
  return remotes.find((each) => each !== remote && readRef(repository, `refs/remotes/${each}/${name}`) !== null);
}

import { backOff } from "../back-off.js";
import type { Author } from "../commit/commit.js";
import { moveBranch } from "../move-branch.js";
import type { Store } from "../store.js";
import { isAncestor } from "../trees.js";
import { fetchTip, pushCommit } from "./remote.js";
import { compare, countEvents, unite } from "./union.js";

/** A lost push means that someone else's landed, so only a crowd, or a remote that is stuck, uses these up. */
const PUSH_TRIES = 30;

export interface SyncOptions {
  pull: boolean;
  push: boolean;
  dryRun: boolean;
}

export interface Exchanged {
  pulled: number;
  pushed: number;
}

/** Fetches, takes the union of both sides' events, and pushes. It never rebases, resets or forces. */
export async function sync(store: Store, author: Author, { pull, push, dryRun }: SyncOptions): Promise<Exchanged> {
  let pulled = 0;
  for (let tries = 1; ; tries++) {
    const theirs = await fetchKeepingOurs(store, author);
    if (dryRun) {
      const { onlyOurs, onlyTheirs } = await compare(store, store.branch.localTip(), theirs);
      return { pulled: pull ? countEvents(onlyTheirs) : 0, pushed: push ? countEvents(onlyOurs) : 0 };
    }
    const merged = await mergeIn(store, author, theirs, pull);
    pulled += pull ? merged.pulled : 0;
    if (!push || merged.tip === null || merged.tip === theirs) return { pulled, pushed: 0 };
    if (await pushOrLose(store, merged.tip, tries)) return { pulled, pushed: merged.pushed };
  }
}

/** A fresh clone has its events only under the tracking ref, which a fetch from a rewound remote would overwrite. */
export async function fetchKeepingOurs(store: Store, author: Author): Promise<string | null> {
  const { branch } = store;
  const tracking = branch.trackingTip();
  if (tracking !== null && branch.localTip() === null) await mergeIn(store, author, tracking);
  // Reading refuses a local branch that is someone else's, before anything is merged into it or pushed.
  await store.read(() => {});
  return fetchTip(branch);
}

/** Unites the local branch with a commit. Unless `move` is set, the union is only built, for pushing. */
export async function mergeIn(
  store: Store,
  author: Author,
  theirs: string | null,
  move: boolean = true,
): Promise<Exchanged & { tip: string | null }> {
  for (let lostRaces = 0; ; lostRaces++) {
    const ours = store.branch.localTip();
    const comparison = await compare(store, ours, theirs);
    const tip = await unite(store, author, comparison);
    if (!move || tip === null || tip === ours || (await moveBranch(store.branch, ours, tip))) {
      return { tip, pulled: countEvents(comparison.onlyTheirs), pushed: countEvents(comparison.onlyOurs) };
    }
    await backOff(lostRaces, 200);
  }
}

/** True if the commit is on the remote, false if someone else pushed first. Throws if the push failed. */
export async function pushOrLose(store: Store, commit: string, tries: number): Promise<boolean> {
  const pushed = await pushCommit(store.branch, commit);
  if (pushed.outcome === "pushed") return true;
  if (pushed.outcome === "behind" && tries < PUSH_TRIES) {
    await backOff(tries + 2, 1000);
    return false;
  }
  // The connection may have dropped after the remote took the commit, so look before calling it a failure.
  const theirs = await fetchTip(store.branch).catch(() => null);
  if (theirs !== null && (await isAncestor(store.repository.git, commit, theirs))) return true;
  throw pushed.error;
}

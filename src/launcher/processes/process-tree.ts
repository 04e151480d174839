import { setTimeout as sleep } from "node:timers/promises";
import {
  listProcesses,
  type ProcessId,
  type ProcessRow,
  proportionalBytes,
  residentBytes,
  signal,
  withVariable,
} from "./process-table.js";

/** A process that leads a session of its own, and all that it started. */
export interface ProcessTree {
  root: ProcessId;
  /** A variable that they all inherit. It finds one that moved to a new session and then lost its parent. */
  marker: string;
}

const GRACE_MS = 3000;
const POLL_MS = 20;

/** Asks the whole tree to end, then makes it. Resolves once none of it lives. */
export async function stopTree(tree: ProcessTree, graceMs = GRACE_MS): Promise<void> {
  let members = membersOf(tree, []);
  for (const member of members) signal(member, "SIGTERM");
  const began = performance.now();
  // The second limit is for a process that even SIGKILL cannot end, such as one that waits on a dead disk.
  while (members.length > 0 && performance.now() - began < graceMs + GRACE_MS) {
    if (performance.now() - began >= graceMs) for (const member of members) signal(member, "SIGKILL");
    await sleep(POLL_MS);
    members = membersOf(tree, members);
  }
}

/** For a caller that is about to exit and cannot wait. False if none of it lived. */
export function killTree(tree: ProcessTree): boolean {
  const members = membersOf(tree, []);
  for (const member of members) signal(member, "SIGKILL");
  return members.length > 0;
}

/** Whether the tree holds more memory than this. Forked workers share most of theirs, and must not count it each. */
export function holdsMoreThan(tree: ProcessTree, bytes: number): boolean {
  const members = membersOf(tree, []);
  return residentBytes(members) > bytes && proportionalBytes(members) > bytes;
}

function membersOf(tree: ProcessTree, known: readonly ProcessId[]): ProcessRow[] {
  const table = listProcesses();
  // `tiller stop`, run by an agent, is part of the tree that it stops.
  const rows = table.filter((row) => row.pid !== process.pid);
  const startOf = new Map([...known, tree.root].map(({ pid, started }) => [pid, started]));
  const members = new Set([
    ...rows.filter((row) => startOf.get(row.pid) === row.started),
    ...withVariable(rows, tree.marker, tree.root),
  ]);
  for (const member of members) {
    for (const row of rows) {
      if (row.parent === member.pid || (row.session === member.session && row.session > 1)) members.add(row);
    }
  }
  return [...members];
}

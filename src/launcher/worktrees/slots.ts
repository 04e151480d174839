import { existsSync } from "node:fs";
import { join } from "node:path";
import { namesIn } from "../../store/files.js";
import { filesIn } from "../attempt-files.js";
import { readRecord, writeRecord } from "../local-files.js";
import { recordedTree } from "../processes/detached.js";
import { giveUpOwnership, ownerOf, takeOwnership } from "../processes/ownership.js";
import { isAlive } from "../processes/process-table.js";

/** Small numbers that nothing else in this clone is using, whichever launcher or worker runs it. */
export class Slots {
  private readonly owned = new Set<number>();
  private readonly idle = new Set<number>();

  constructor(private readonly folder: string) {}

  /** `user` is the folder of records of whatever will run in it. */
  take(user: string, preferred?: number): number {
    let slot = preferred !== undefined && (this.idle.has(preferred) || this.acquire(preferred)) ? preferred : undefined;
    slot ??= this.idle.size > 0 ? Math.min(...this.idle) : undefined;
    for (let next = 1; slot === undefined; next++) if (this.acquire(next)) slot = next;
    this.idle.delete(slot);
    writeRecord(userFile(this.folder, slot), user);
    return slot;
  }

  release(slot: number): void {
    this.idle.add(slot);
  }

  /** Every slot that nothing is using, taken so that nothing can begin to. */
  takeUnused(): number[] {
    for (const name of namesIn(this.folder)) if (/^\d+$/.test(name)) this.acquire(Number(name));
    return [...this.idle];
  }

  close(): void {
    for (const slot of this.owned) giveUpOwnership(join(this.folder, String(slot)));
    this.owned.clear();
    this.idle.clear();
  }

  private acquire(slot: number): boolean {
    const folder = join(this.folder, String(slot));
    if (this.owned.has(slot) || isInUse(lastUserOf(this.folder, slot)) || !takeOwnership(folder)) return false;
    // Its last owner may have started something, and died, since the first look.
    if (isInUse(lastUserOf(this.folder, slot))) {
      giveUpOwnership(folder);
      return false;
    }
    this.owned.add(slot);
    this.idle.add(slot);
    return true;
  }
}

/** An agent outlives its launcher, and its worktree holds its work until that has been collected. */
function isInUse(user: string | undefined): boolean {
  if (user === undefined) return false;
  const { process, result, setupProcess, reviewProcess } = filesIn(user);
  const roots = [setupProcess, reviewProcess].flatMap((record) => recordedTree(record)?.root ?? []);
  return (existsSync(process) && !existsSync(result)) || roots.some(isAlive);
}

export function isSlotOwned(folder: string, slot: number): boolean {
  return ownerOf(join(folder, String(slot))) !== undefined;
}

/** The folder of records of the slot's last user. */
export function lastUserOf(folder: string, slot: number): string | undefined {
  return readRecord<string>(userFile(folder, slot));
}

function userFile(folder: string, slot: number): string {
  return join(folder, String(slot), "user.json");
}

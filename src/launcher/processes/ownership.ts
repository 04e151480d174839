import { linkSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "../../errors.js";
import { namesIn } from "../../store/files.js";
import { readRecord, writeRecord } from "../local-files.js";
import { identify, isAlive, type ProcessId } from "./process-table.js";

/**
 * Makes this process the one owner of `folder`, unless a live process is. A dead owner's file is never replaced:
 * its successor creates the next number, which only one can. So there is no stale lock to wait out or to race for.
 */
export function takeOwnership(folder: string): boolean {
  mkdirSync(folder, { recursive: true });
  const last = lastOwner(folder);
  if (last.owner) return false;
  const offer = join(folder, `offer-${process.pid}`);
  writeRecord(offer, identify(process.pid));
  try {
    linkSync(offer, ownerFile(folder, last.number + 1));
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  } finally {
    rmSync(offer, { force: true });
  }
}

/** Only the owner calls this. */
export function giveUpOwnership(folder: string): void {
  writeRecord(ownerFile(folder, lastOwner(folder).number), null);
}

export function ownerOf(folder: string): ProcessId | undefined {
  return lastOwner(folder).owner;
}

function lastOwner(folder: string): { number: number; owner?: ProcessId } {
  const numbers = namesIn(folder).map((name) => Number(/^owner-(\d+)$/.exec(name)?.[1] ?? 0));
  const number = Math.max(0, ...numbers);
  const owner = readRecord<ProcessId | null>(ownerFile(folder, number));
  return owner && isAlive(owner) ? { number, owner } : { number };
}

function ownerFile(folder: string, number: number): string {
  return join(folder, `owner-${number}`);
}

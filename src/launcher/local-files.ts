import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

/** A file that the launcher itself wrote, or undefined if it is missing or was cut short by a power failure. */
export function readRecord<T>(path: string): T | undefined {
  try {
    return JSON.parse(readFileSync(path, "utf8")) as T;
  } catch {
    return undefined;
  }
}

/** Readers in other processes see the old record or the new, never half of one. */
export function writeRecord(path: string, record: unknown): void {
  const partial = `${path}.${process.pid}.partial`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(partial, JSON.stringify(record));
  renameSync(partial, path);
}

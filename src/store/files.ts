import { promises, readFileSync } from "node:fs";
import { codeOf } from "../errors.js";

const ABSENT = ["ENOENT", "ENOTDIR", "EISDIR"];

export function readIfPresent(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (error) {
    if (ABSENT.includes(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}

/** Waits until a file's content, or a folder's list of names, is on the disk. */
export async function flushToDisk(path: string): Promise<void> {
  const handle = await promises.open(path, "r");
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

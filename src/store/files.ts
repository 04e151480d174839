import { promises, readdirSync, readFileSync } from "node:fs";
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

/** Empty for a folder that is not there, or cannot be read. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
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

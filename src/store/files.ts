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

/** Windows and some network file systems cannot flush a folder, and say so with one of these. */
const CANNOT_FLUSH = ["EPERM", "EISDIR", "EINVAL", "ENOTSUP"];

/** Waits until a folder's list of names is on the disk. */
export async function flushFolder(path: string): Promise<void> {
  try {
    const handle = await promises.open(path, "r");
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    if (!CANNOT_FLUSH.includes(codeOf(error) ?? "")) throw error;
  }
}

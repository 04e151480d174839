import { lstatSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { refused } from "../../errors.js";
import { replaceFile } from "../../store/replace-file.js";

/** The SUMMARY.md or FIX-PLAN.md at a path from the root, if there is one. A link is refused: it could lead anywhere. */
export function readCompanionFile(root: string, path: string): Buffer | undefined {
  const stats = lstatSync(join(root, path), { throwIfNoEntry: false });
  if (!stats) return undefined;
  if (stats.isFile()) return readFileSync(join(root, path));
  throw refused("not_a_file", `${path} cannot be written: it is a link or a folder.`, {
    hint: "Move it away, then run the command again.",
  });
}

/** Writes a file beside a plan, then stores the events. If that fails, the file is put back as it was. */
export async function withCompanionFile<T>(
  root: string,
  path: string,
  text: string,
  store: () => Promise<T>,
): Promise<T> {
  const file = join(root, path);
  const previous = readCompanionFile(root, path);
  replaceFile(file, text);
  try {
    return await store();
  } catch (error) {
    if (previous) writeFileSync(file, previous);
    else rmSync(file, { force: true });
    throw error;
  }
}

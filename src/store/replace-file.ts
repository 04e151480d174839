import { mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

/** Writes a user's file whole or not at all. It keeps the file's mode, and writes through a link. */
export function replaceFile(path: string, text: string): void {
  const found = statSync(path, { throwIfNoEntry: false });
  if (found && !found.isFile()) {
    // A pipe or a device must be written to, not replaced.
    writeFileSync(path, text);
    return;
  }
  const target = found ? realpathSync(path) : path;
  const partial = `${target}.${process.pid}.partial`;
  mkdirSync(dirname(target), { recursive: true });
  try {
    writeFileSync(partial, text, { mode: found?.mode, flush: true });
    renameSync(partial, target);
  } finally {
    rmSync(partial, { force: true });
  }
}

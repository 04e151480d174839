import { mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

/** Writes a user's file whole or not at all. It keeps the file's mode, and writes through a link. */
export function replaceFile(path: string, text: string): void {
  const found = statSync(path, { throwIfNoEntry: false });
  if (found && !found.isFile()) {
    // A pipe or a device must be written to, not replaced.
    writeFileSync(path, text);
    return;
  }
  const target = found ? realpathSync(path) : path;
  mkdirSync(dirname(target), { recursive: true });
  writeWhole(target, text, renameSync);
}

/** Puts the text on the disk beside `path`, with the mode of any file that is there, for `publish` to move into place. */
export function writeWhole<T>(path: string, text: string, publish: (staged: string, path: string) => T): T {
  const staged = join(dirname(path), `.${basename(path)}.${process.pid}.tmp`);
  try {
    writeFileSync(staged, text, { mode: statSync(path, { throwIfNoEntry: false })?.mode, flush: true });
    return publish(staged, path);
  } finally {
    rmSync(staged, { force: true });
  }
}

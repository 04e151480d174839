import { existsSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { namesIn, readIfPresent } from "../files.js";

/** How a newly built database takes the place of the one that other processes may be reading. */
export interface Placement {
  /** The file to read. It may not exist. */
  current(): string;
  /** An unused path at which to build. */
  draft(): string;
  publish(draft: string): void;
  /** Removes what is no longer needed after a build, whether or not it was published. */
  tidy(draft: string): void;
  discard(): void;
}

const TAG_LENGTH = 12;

export function placementOf(stem: string): Placement {
  return process.platform === "win32" ? byPointer(stem) : byRename(stem);
}

function byRename(stem: string): Placement {
  const path = `${stem}.db`;
  return {
    current: () => path,
    draft: () => join(dirname(stem), "tmp", `index-${newTag()}.db`),
    publish: (draft) => renameSync(draft, path),
    tidy: (draft) => rmSync(draft, { force: true }),
    discard: () => rmSync(path, { force: true }),
  };
}

/**
 * Windows cannot rename, replace or remove a database that is open, and libsql keeps one open until its statements are
 * garbage collected. So each build keeps the name that it was born with, and a small file says which is current.
 */
function byPointer(stem: string): Placement {
  const pointer = `${stem}.current`;
  const tagged = (tag: string): string => `${stem}.${tag}.db`;
  const current = (): string => tagged(/^\w+/.exec(readIfPresent(pointer)?.toString() ?? "")?.[0] ?? "none");
  return {
    current,
    draft: () => tagged(newTag()),
    publish(draft): void {
      const tag = draft.slice(stem.length + 1, -".db".length);
      // Written over the last, which is as long, so that no reader finds the file empty.
      writeFileSync(pointer, tag, { flag: existsSync(pointer) ? "r+" : "w" });
    },
    tidy(): void {
      for (const name of namesIn(dirname(stem))) {
        const path = join(dirname(stem), name);
        if (name.startsWith(`${basename(stem)}.`) && name.endsWith(".db") && path !== current()) removeUnlessOpen(path);
      }
    },
    discard: () => rmSync(pointer, { force: true }),
  };
}

function removeUnlessOpen(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {
    // A process is still reading it, or building it. A later build removes it.
  }
}

function newTag(): string {
  return Math.random().toString(36).slice(2).padEnd(TAG_LENGTH, "0").slice(0, TAG_LENGTH);
}

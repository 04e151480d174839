import { createHash } from "node:crypto";
import { cpSync, mkdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { decodeText } from "../../documents/decode-text.js";
import { readIfPresent } from "../../store/files.js";
import { isWithin, realPath } from "../../tracker/checks/other-trees.js";
import type { Clone } from "../git/clone.js";
import { nulSeparated } from "../git/trees.js";

export const INCLUDE_FILE = ".worktreeinclude";

const LARGEST_READ = 1024 * 1024;

/** The checkout's ignored files that each worktree needs, such as `.env`. */
export interface Copies {
  paths: string[];
  /** They match, but git does not ignore them. A copy of one could land. */
  notIgnored: string[];
}

/** Both `.worktreeinclude` and the config's `copy` are in the syntax of `.gitignore`. */
export async function findCopies({ root, git }: Clone, copy: readonly string[]): Promise<Copies> {
  const file = readIfPresent(join(root, INCLUDE_FILE));
  const lines = [...(file ? decodeText(file, INCLUDE_FILE).split(/\r\n?|\n/) : []), ...copy];
  const patterns = lines.map((line) => line.trim().replace(/^\.\//, "/")).filter((line) => /^[^#]/.test(line));
  if (patterns.length === 0) return { paths: [], notIgnored: [] };
  // Installed packages have files such as `.env` too, and `setup` makes those folders afresh.
  const skipped = ["node_modules", ".venv"].filter((name) => !patterns.some((pattern) => pattern.includes(name)));
  const folders = [...skipped, ".tiller/worktrees"].map((name) => `:(exclude,glob)**/${name}/**`);
  const flags = patterns.map((pattern) => `--exclude=${pattern}`);
  const listed = await git.text(["ls-files", "-z", "--others", "--ignored", ...flags, "--", ".", ...folders]);
  const found = nulSeparated(listed).filter((path) => !path.endsWith("/"));
  const ignored = new Set(
    nulSeparated((await git.run(["check-ignore", "-z", "--stdin"], { input: found.join("\0") })).stdout),
  );
  return { paths: found.filter((path) => ignored.has(path)), notIgnored: found.filter((path) => !ignored.has(path)) };
}

/** A link is copied as what it leads to, so that no edit in a worktree reaches the original. */
export function copyInto(worktree: string, root: string, paths: readonly string[]): void {
  for (const path of paths) {
    const [from, to] = [join(root, path), join(worktree, path)];
    // The tree may be an agent's, with a link where the folder should be.
    if (!statSync(from, { throwIfNoEntry: false }) || !isWithin(realPath(dirname(to)), worktree)) continue;
    mkdirSync(dirname(to), { recursive: true });
    rmSync(to, { recursive: true, force: true });
    cpSync(from, to, { recursive: true, dereference: true });
  }
}

/** It changes when one of the files does. */
export function digestOfCopies(root: string, paths: readonly string[]): string {
  const hash = createHash("sha256");
  for (const path of paths) {
    const stats = statSync(join(root, path), { throwIfNoEntry: false });
    hash.update(`${path}\0${stats?.size}\0${stats?.mtimeMs}\0`);
  }
  return hash.digest("hex");
}

/** The texts of those that may hold secrets as variables. */
export function envFileTexts(root: string, paths: readonly string[]): string[] {
  return paths
    .map((path) => join(root, path))
    .filter((path) => /env|vars|rc$|secret/i.test(path.slice(path.lastIndexOf("/"))))
    .filter((path) => {
      const stats = statSync(path, { throwIfNoEntry: false });
      return stats?.isFile() && stats.size <= LARGEST_READ;
    })
    .map((path) => readFileSync(path, "utf8"));
}

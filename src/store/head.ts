import { join } from "node:path";
import { readIfPresent } from "./files.js";
import { readRef } from "./refs.js";
import type { Repository } from "./repository.js";

/** What this worktree has checked out. `ref` is null if HEAD is detached, and `commit` before the first commit. */
export function readHead(repository: Repository): { ref: string | null; commit: string | null } {
  const text = readIfPresent(join(repository.gitDir, "HEAD"))?.toString().trim() ?? "";
  const ref = /^ref: (.+)/.exec(text)?.[1];
  if (ref === undefined) return { ref: null, commit: text || null };
  if (ref !== "refs/heads/.invalid") return { ref, commit: readRef(repository, ref) };
  // With reftable that file is a dummy, and only git can tell.
  const ask = (...args: string[]): string | null => repository.git.textIfOk([...args, "--quiet", "HEAD"]) ?? null;
  return { ref: ask("symbolic-ref"), commit: ask("rev-parse", "--verify") };
}

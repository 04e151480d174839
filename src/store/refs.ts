import { existsSync } from "node:fs";
import { join } from "node:path";
import { refused } from "../errors.js";
import { readIfPresent } from "./files.js";
import type { Repository } from "./repository.js";

const OBJECT_ID = /^[0-9a-f]{40}([0-9a-f]{24})?$/;

/** The commit that a full ref name points to. It starts git only for refs that are not plain files. */
export function readRef(repository: Repository, ref: string): string | null {
  const { commonDir } = repository;
  const loose = readIfPresent(join(commonDir, ref))?.toString().trim();
  if (loose !== undefined && OBJECT_ID.test(loose)) return loose;
  if (usesReftable(repository)) return readFromReftable(repository, ref);
  if (loose?.startsWith("ref: ")) return repository.git.textIfOk(["rev-parse", "--verify", "--quiet", ref]) ?? null;
  if (loose !== undefined) {
    throw refused("broken_ref", `The file ${join(commonDir, ref)} does not hold a commit id.`, {
      hint: `Put back the last id from ${join(commonDir, "logs", ref)}, or delete the file and run tiller sync.`,
    });
  }
  const packed = readIfPresent(join(commonDir, "packed-refs"));
  const end = packed?.indexOf(` ${ref}\n`) ?? -1;
  return packed && end >= 0 ? packed.toString("latin1", packed.lastIndexOf("\n", end) + 1, end) : null;
}

/** Whether refs, HEAD included, are kept in tables that only git can read. */
export function usesReftable({ commonDir }: Repository): boolean {
  return existsSync(join(commonDir, "reftable"));
}

/** Whether the worktree with this git folder has the branch checked out. */
export function isCheckedOut(repository: Repository, gitDir: string, ref: string): boolean {
  return usesReftable(repository)
    ? repository.git.textIfOk([`--git-dir=${gitDir}`, "symbolic-ref", "--quiet", "HEAD"]) === ref
    : readIfPresent(join(gitDir, "HEAD"))?.toString().trim() === `ref: ${ref}`;
}

function readFromReftable({ git }: Repository, ref: string): string | null {
  const lookUp = (): string | undefined => git.textIfOk(["rev-parse", "--verify", "--quiet", ref]);
  const found = lookUp();
  if (found !== undefined) return found;
  // rev-parse answers the same for a table that it cannot read. This exits 2 only if there is no such ref.
  return git.textIfOk(["show-ref", "--exists", ref], 2) === undefined ? null : (lookUp() ?? null);
}

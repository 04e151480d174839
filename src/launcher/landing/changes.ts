import { companionPath } from "../../documents/plan/plan-ref.js";
import type { Git } from "../../store/git.js";
import { someOf } from "../../text.js";
import { covers, fileScope } from "../../waves/file-scope.js";
import type { Item } from "../prepare/items.js";

export interface Changes {
  /** What would land. */
  files: string[];
  /** Those of `files` that the item did not declare. */
  undeclared: string[];
  /** Edits that are left out of the landing. */
  dropped: string[];
}

/**
 * What an attempt changed. `guarded` are the config and the plans. They hold commands that a later launch would
 * run, so an edit to one lands only if the item's approved plan names that very file.
 */
export async function changesOf(
  git: Git,
  item: Item,
  range: { tip: string; work: string },
  guarded: ReadonlySet<string>,
): Promise<Changes> {
  const listed = await git.text([
    "diff-tree",
    "-r",
    "-z",
    "--name-only",
    "--no-renames",
    "--merge-base",
    range.tip,
    range.work,
  ]);
  const summary = item.plan && companionPath(item.plan.file, "SUMMARY");
  const changed = listed.split("\0").filter((path) => path !== "" && path !== summary);
  const dropped = changed.filter((path) => guarded.has(path) && !item.plan?.files.includes(path));
  const files = changed.filter((path) => !dropped.includes(path));
  const scope = fileScope(item.files);
  return { files, dropped, undeclared: scope.length === 0 ? [] : files.filter((path) => !covers(scope, path)) };
}

export function undeclaredMessage({ undeclared }: Changes): string {
  return `It changed files that it did not declare: ${someOf(undeclared, 50)}.`;
}

export function warningsOf(changes: Changes): string[] {
  return [
    ...(changes.undeclared.length > 0 ? [undeclaredMessage(changes)] : []),
    ...(changes.dropped.length > 0 ? [`Its edits to ${someOf(changes.dropped)} were left out.`] : []),
  ];
}

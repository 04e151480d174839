import type { ListFormat } from "../formats.js";

interface Place {
  /** Where the tool keeps its lists. The first group is the project's folder, in a repository that has several. */
  usual: RegExp;
  /** The files that can be one of its lists, wherever they lie. */
  name: RegExp;
}

const TASKS_MD = /(?:^|\/)tasks[\w.-]{0,60}\.md$/i;

/** In this order: `.kiro/specs/x/tasks.md` has spec-kit's shape too. */
const PLACES: Record<ListFormat, Place> = {
  kiro: { usual: /^(|.*\/)\.kiro\/specs\/.+\/tasks\.md$/i, name: TASKS_MD },
  openspec: { usual: /^(|.*\/)openspec\/changes\/.+\/tasks\.md$/i, name: TASKS_MD },
  "spec-kit": { usual: /^(|.*\/)specs\/(?:[^/]+\/)?\d+-[^/]+\/tasks\.md$/i, name: TASKS_MD },
  taskmaster: { usual: /^(|.*\/)\.taskmaster\/tasks\/tasks\.json$/i, name: /(?:^|\/)tasks[\w.-]{0,60}\.json$/i },
  ralph: { usual: /^()(?:.*\/)?prd\.json$/i, name: /(?:^|\/)prd[\w.-]{0,60}\.json$/i },
  backlog: {
    usual: /^(|.*\/)\.?backlog\/(?:tasks|completed|drafts|archive\/(?:tasks|drafts)|archive)\/[^/]+\.md$/i,
    name: /\.md$/i,
  },
  superpowers: { usual: /^()(?:.*\/)?docs\/(?:.*\/)?plans\/.+\.md$/i, name: /\.md$/i },
};

/** The format whose usual place this is. Paths have forward slashes. */
export function formatAt(path: string): ListFormat | undefined {
  return (Object.keys(PLACES) as ListFormat[]).find((format) => PLACES[format].usual.test(path));
}

export function isNamedLike(format: ListFormat, path: string): boolean {
  return PLACES[format].name.test(path);
}

/** The folder of the project that the list belongs to, with its slash. Empty for the root. */
export function projectAt(format: ListFormat, path: string): string {
  return PLACES[format].usual.exec(path)?.[1] ?? "";
}

import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { shellWord } from "../../text.js";
import type { Step } from "../overview/way-to-launch.js";
import type { Session } from "../session.js";
import { filesUnder, isFolder, listFileAt } from "./list-files.js";
import { listFormatsAmong } from "./which-format.js";

/** Only these are searched, so that `status` stays quick in a large repository. */
const USUAL_PLACES = [
  ...["specs", ".kiro/specs", "openspec/changes", ".taskmaster/tasks", "backlog", ".backlog"],
  ...["docs/plans", "docs/superpowers/plans", "prd.json", "ralph", "scripts/ralph"],
];

/** The import to run, if the repository holds task lists where their tools keep them. */
export function stepToImport(session: Session): Step | undefined {
  const root = session.repository.workTree;
  if (root === null) return undefined;
  const shown = (path: string): string => relative(session.cwd, join(root, path)) || ".";
  const found = USUAL_PLACES.filter((place) => existsSync(join(root, place))).flatMap((place) => {
    const path = shown(place);
    const files = isFolder(session, path) ? filesUnder(session, path) : [listFileAt(session, path)];
    return listFormatsAmong(files).map((format) => ({ format, path }));
  });
  const [first] = found;
  if (!first) return undefined;
  const formats = [...new Set(found.map(({ format }) => format))];
  const [format, path] = [formats.length === 1 ? first.format : "auto", found.length === 1 ? first.path : shown("")];
  return {
    command: `tiller import ${format} ${shellWord(path)}`,
    why: `There are no tickets yet, but this repository has task lists of ${formats.join(", ")}.`,
  };
}

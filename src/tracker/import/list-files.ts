import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, posix, relative, resolve, sep } from "node:path";
import { innerPath } from "../../events/scalars.js";
import type { ListFormat } from "../../interchange/formats.js";
import { formatAt, isNamedLike } from "../../interchange/lists/places.js";
import type { Session } from "../session.js";

export interface ListFile {
  /** As the user would write it. */
  shown: string;
  absolute: string;
  /** From the root of the repository, if it is inside. */
  inside: string | undefined;
  /** That, or else the whole path, with forward slashes. */
  path: string;
}

const NEVER_SEARCHED = new Set([".git", "node_modules"]);
const DOCUMENTS =
  "spec.md proposal.md requirements.md bugfix.md prd.md plan.md design.md data-model.md research.md contracts specs".split(
    " ",
  );
const DATED = /^\d{4}-\d\d-\d\d-/;

export function listFileAt({ cwd, repository }: Session, shown: string): ListFile {
  const given = resolve(cwd, shown);
  const absolute = existsSync(given) ? realpathSync(given) : given;
  const slashed = (path: string): string => path.split(sep).join("/");
  const fromRoot = repository.workTree === null ? "" : slashed(relative(repository.workTree, absolute));
  const inside = innerPath.safeParse(fromRoot).success ? fromRoot : undefined;
  return { shown, absolute, inside, path: inside ?? slashed(absolute) };
}

export function isFolder({ cwd }: Session, path: string): boolean {
  return existsSync(resolve(cwd, path)) && statSync(resolve(cwd, path)).isDirectory();
}

/** The Markdown and JSON files under a folder. Other checkouts and links are not searched. */
export function filesUnder(session: Session, folder: string): ListFile[] {
  const entries = readdirSync(resolve(session.cwd, folder), { withFileTypes: true });
  return entries
    .sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      if (!entry.isDirectory())
        return entry.isFile() && /\.(?:md|json)$/i.test(path) ? [listFileAt(session, path)] : [];
      const isOther = NEVER_SEARCHED.has(entry.name) || existsSync(resolve(session.cwd, path, ".git"));
      return isOther ? [] : filesUnder(session, path);
    });
}

/** The format's files in their usual place, and their neighbours. Without any, whatever is named like its files. */
export function filesOfFormat(files: readonly ListFile[], format: ListFormat): ListFile[] {
  const shelfOf = ({ absolute }: ListFile): string => dirname(dirname(absolute));
  const shelves = new Set(files.filter(({ path }) => formatAt(path) === format).map(shelfOf));
  const hasOwnName = format !== "backlog" && format !== "superpowers";
  return files.filter((file) => {
    const placed = formatAt(file.path);
    if (placed !== undefined || !isNamedLike(format, file.path)) return placed === format;
    // A file such as tasks.backup.json is read only when it is named.
    if (hasOwnName && !/^(?:tasks|prd)$/i.test(posix.parse(file.path).name)) return false;
    return shelves.size === 0 || (hasOwnName && shelves.has(shelfOf(file)));
  });
}

export function isArchived(format: ListFormat, { path }: ListFile): boolean {
  return (format === "openspec" || format === "ralph") && /(?:^|\/)archived?\/[^/]+\/[^/]+$/i.test(path);
}

/** A list is named after its folder, or after its file if that has a name of its own. */
export function nameOfList(format: ListFormat, file: ListFile): string {
  const { dir, name } = posix.parse(file.path);
  const folder = posix.basename(dir).replace(/\.lock$/, "");
  const own = /^(?:tasks|prd|plan)$/i.test(name) && folder !== "" ? folder : name;
  return (format === "openspec" ? nameOfChange(own, file) : own).normalize().replace(/\s+/g, "-");
}

/** An OpenSpec change keeps its name when it is archived. One that takes an archived change's name gets a number. */
function nameOfChange(folder: string, file: ListFile): string {
  const archived = isArchived("openspec", file);
  const name = archived ? folder.replace(DATED, "") : folder;
  const archive = join(dirname(dirname(file.absolute)), archived ? "" : "archive");
  const isEarlier = (other: string): boolean => other.replace(DATED, "") === name && (!archived || other < folder);
  const earlier = namesIn(archive).filter(isEarlier).length;
  return earlier === 0 ? name : `${name}.${earlier + 1}`;
}

/** The documents beside a list that say what is to be built, and how. */
export function documentsBeside(format: ListFormat, { absolute, inside }: ListFile): string[] {
  if (inside === undefined) return [];
  const stem = posix.basename(inside).replace(/(?:-(?:implementation|impl|plan))*\.md$/i, "");
  const design = `${stem}-design.md`.toLowerCase();
  const wanted = format === "superpowers" ? [design, `../specs/${design}`] : DOCUMENTS;
  return wanted.flatMap((name) => {
    const folder = posix.dirname(name);
    const found = namesIn(join(dirname(absolute), folder)).find((each) => each.toLowerCase() === posix.basename(name));
    const path = found && posix.join(posix.dirname(inside), folder, found);
    return path && path !== inside ? [path] : [];
  });
}

function namesIn(folder: string): string[] {
  return existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder) : [];
}

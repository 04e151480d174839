import { lstatSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { namesIn } from "../store/files.js";

/**
 * The path of `place` from `root` as git has it, and so as every other clone finds it: with forward slashes, and in
 * the spelling of the files themselves, whatever case the user typed. The part that does not exist stays as it is.
 */
export function treePath(root: string, place: string): string {
  const names: string[] = [];
  for (const name of relative(root, place).split(sep)) names.push(storedName(join(root, ...names), name));
  return names.join("/");
}

/** A Mac may list a name decomposed (NFD). It finds the file under the composed name too, and git stores that one. */
export function composedName(folder: string, name: string): string {
  const composed = name.normalize();
  return composed !== name && isSameFile(join(folder, name), join(folder, composed)) ? composed : name;
}

/** Whether two paths are one file, as two spellings of a name are where the file system ignores case. */
export function isSameFile(one: string, other: string): boolean {
  const [a, b] = [one, other].map((path) => lstatSync(path, { bigint: true, throwIfNoEntry: false }));
  return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
}

function storedName(folder: string, name: string): string {
  const folded = (text: string): string => text.normalize().toLowerCase();
  const names = namesIn(folder);
  const stored = names.includes(name)
    ? name
    : names.find((each) => folded(each) === folded(name) && isSameFile(join(folder, each), join(folder, name)));
  return stored === undefined ? name : composedName(folder, stored);
}

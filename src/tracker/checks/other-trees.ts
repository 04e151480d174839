import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import { isPersonal, outsidePaths } from "../../documents/shell/outside-paths.js";

const SYSTEM_FOLDER = /^\/+(private\/)?((dev|proc|sys|usr|bin|sbin|lib|etc|nix)(\/|$)|(var\/)?tmp\/?$|$)/;

/**
 * The place outside `dir` that a command would test in its stead, if any. A pass there says nothing about this tree.
 * Tools and scratch files elsewhere are fine.
 */
export function otherTreeNamed(command: string, dir: string, home: string | undefined): string | undefined {
  const root = realPath(dir);
  return outsidePaths(command).find(({ path, entered }) => {
    const place = realPath(resolve(root, path.replace(/^~/, home ?? "/~")));
    if (isWithin(place, root)) return false;
    if (entered) return true;
    if (!existsSync(place)) return isPersonal(path) || isInCheckout(place);
    return (statSync(place).isDirectory() && !SYSTEM_FOLDER.test(place)) || isInCheckout(place);
  })?.path;
}

export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder + sep);
}

/** With symbolic links followed as far as the path exists. */
export function realPath(path: string): string {
  const missing: string[] = [];
  let known = path;
  for (; !existsSync(known); known = dirname(known)) missing.push(basename(known));
  return join(realpathSync(known), missing.reverse().join(sep));
}

function isInCheckout(path: string): boolean {
  for (let folder = path; folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(join(folder, ".git"))) return true;
  }
  return false;
}

import { posix } from "node:path";

/** A declared path without its quotes, its note, such as `(new)`, or a leading `./`. */
export function cleanPath(entry: string): string {
  const path = entry
    .replace(/\s(?:\([^/]{0,200}\)$|[#–—]\s.*|--?\s.*)/, "")
    .trim()
    .replace(/^`(.*)`$/, "$1")
    .replace(/\\(?![[\]()*?{}])/g, "/");
  return posix.normalize(path);
}

export function isOutsideRepository(path: string): boolean {
  return /^(\/|~(\/|$)|[a-z]:\/|\$HOME\b|\.\.(\/|$))/i.test(path);
}

/** The file scope that `files_modified` declares. A path outside the repository is no part of it. */
export function declaredFiles(entries: readonly string[], warn: (message: string) => void): string[] {
  const paths = [...new Set(entries.filter((entry) => !/^\([^/]*\)$/.test(entry)).map(cleanPath))];
  for (const path of paths.filter(isOutsideRepository)) {
    warn(`files_modified names ${path}, which is outside the repository and is left out of the file scope`);
  }
  return paths.filter((path) => !isOutsideRepository(path));
}

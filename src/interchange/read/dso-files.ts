import type { Findings } from "../findings.js";

const EVENT_TYPES = [
  "CREATE",
  "STATUS",
  "COMMENT",
  "EDIT",
  "LINK",
  "UNLINK",
  "FILE_IMPACT",
  "ARCHIVED",
  "REVERT",
  "SNAPSHOT",
];
const EVENT_PATH = /^([^/]+)\/\d+-[^/]*-([a-z_]+)\.json$/i;
const NOISE = "Files that are not part of a ticket, left out";

export interface DsoFile {
  /** `<ticket id>/<timestamp>-<uuid>-<TYPE>.json` */
  path: string;
}

/** The event type that a file's name gives. */
export function eventTypeOf(path: string): string | undefined {
  return EVENT_PATH.exec(path)?.[2]?.toUpperCase();
}

/** The files worth opening, by ticket id and in replay order. Noise is told by its name alone, as it can be most of a branch. */
export function groupDsoFiles<File extends DsoFile>(files: Iterable<File>, findings: Findings): Map<string, File[]> {
  const folders = new Map<string, File[]>();
  for (const file of files) {
    const type = eventTypeOf(file.path);
    if (/(?:^|\/)\./.test(file.path)) findings.warn(NOISE, "dot files");
    else if (type === undefined) findings.warn(NOISE, "other files");
    else if (!EVENT_TYPES.includes(type)) findings.warn(NOISE, `${type} events`);
    else {
      const id = file.path.slice(0, file.path.indexOf("/"));
      const folder = folders.get(id) ?? [];
      folders.set(id, folder);
      folder.push(file);
    }
  }
  for (const [id, folder] of folders) {
    // Seconds, milliseconds and nanoseconds start with the same digits, so as text they sort by time.
    folder.sort((a, b) => (a.path < b.path ? -1 : 1));
    if (folder.some(({ path }) => ["CREATE", "SNAPSHOT"].includes(eventTypeOf(path) ?? ""))) continue;
    for (const _ of folder) findings.warn(NOISE, "events in folders with no CREATE or SNAPSHOT");
    folders.delete(id);
  }
  return folders;
}

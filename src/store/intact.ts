import { eventId } from "../events/ids.js";
import { parseEventPath } from "../events/paths.js";
import type { Git } from "./git.js";
import { type TreeEntry, withObjects } from "./objects.js";

/** Those of the files whose content has the hash in their name. */
export async function intactFiles(git: Git, files: readonly TreeEntry[]): Promise<TreeEntry[]> {
  const blobs = await withObjects(git, (objects) => objects.read(files.map(({ oid }) => oid)));
  return files.filter(({ path }, index) => {
    const [id, content] = [parseEventPath(path)?.id, blobs[index]?.content];
    return id !== undefined && content && eventId(content, id.length) === id;
  });
}

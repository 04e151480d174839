// A clone's id is derived from the host name, and kept from the first time that an event names it: a laptop's name
// changes with the network, and a container's at each rebuild. Keeping it no sooner lets the containers of one image
// derive their own. It is kept under the git folder's path and inode, so that a copy of the clone does so too.
import { appendFileSync, mkdirSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { derivedId } from "../../events/ids.js";
import { readIfPresent } from "../../store/files.js";
import type { Repository } from "../../store/repository.js";

export function cloneId(repository: Repository): string {
  return keptId(repository) ?? derivedId("clone", hostname(), repository.commonDir);
}

export function keepCloneId(repository: Repository, id: string): void {
  try {
    if (keptId(repository) !== undefined) return;
    mkdirSync(repository.localDir, { recursive: true });
    appendFileSync(fileOf(repository), `\n${id} ${placeOf(repository)}`);
  } catch {
    // The write that named the id stands, and the id holds for as long as the host name does.
  }
}

function keptId(repository: Repository): string | undefined {
  const place = ` ${placeOf(repository)}`;
  const lines = readIfPresent(fileOf(repository))?.toString().split("\n") ?? [];
  const id = lines.find((line) => line.endsWith(place))?.slice(0, -place.length);
  return id && /^\w+$/.test(id) ? id : undefined;
}

/** It has a line for each place. A file named by a hash would make `status` load Node's crypto, which is slow. */
function fileOf({ localDir }: Repository): string {
  return join(localDir, "clone-ids");
}

function placeOf({ commonDir }: Repository): string {
  return `${statSync(commonDir, { bigint: true }).ino} ${JSON.stringify(commonDir)}`;
}

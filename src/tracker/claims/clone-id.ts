// A clone's id is derived from the host name, and kept from the first time that an event names it: a laptop's name
// changes with the network, and a container's at each rebuild. Keeping it no sooner lets the containers of one image
// derive their own. It is kept under the git folder's path and inode, so that a copy of the clone does so too.
import { mkdirSync, statSync, writeFileSync } from "node:fs";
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
    writeFileSync(fileOf(repository), `${id} ${inodeOf(repository)}\n`);
  } catch {
    // The write that named the id stands, and the id holds for as long as the host name does.
  }
}

function keptId(repository: Repository): string | undefined {
  const [, id, inode] = /^(\w+) (\d+)\n$/.exec(readIfPresent(fileOf(repository))?.toString() ?? "") ?? [];
  return id && inode === inodeOf(repository) ? id : undefined;
}

function fileOf({ commonDir, localDir }: Repository): string {
  return join(localDir, `clone-${derivedId("clone", commonDir)}`);
}

function inodeOf({ commonDir }: Repository): string {
  return String(statSync(commonDir, { bigint: true }).ino);
}

import { existsSync } from "node:fs";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import type { PromiseFsClient } from "isomorphic-git";
import { codeOf } from "../../errors.js";
import { flushFolder } from "../files.js";

let temporaries = 0;

/**
 * isomorphic-git writes an object in place and never syncs it, so a crash could leave half of one under its final
 * name. It gets this file system instead, which holds its writes until `flush` stores them safely, all at once.
 */
export class StagedObjects {
  private readonly files = new Map<string, Uint8Array>();
  readonly fs: PromiseFsClient;

  constructor() {
    const absent = (): Promise<never> => Promise.reject(Object.assign(new Error("not staged"), { code: "ENOENT" }));
    this.fs = {
      promises: {
        writeFile: async (path: string, content: Uint8Array) => void this.files.set(path, content),
        ...{ readFile: absent, stat: absent, lstat: absent, readdir: absent, readlink: absent },
        ...{ unlink: absent, mkdir: absent, rmdir: absent, symlink: absent },
      },
    };
  }

  async flush(): Promise<void> {
    const results = await Promise.allSettled(
      [...this.files].map(([path, content]) => storeFileDespiteRepack(path, content)),
    );
    this.files.clear();
    const changedFolders = results.flatMap((result) => {
      if (result.status === "rejected") throw result.reason;
      return result.value;
    });
    await Promise.all([...new Set(changedFolders)].map((folder) => flushFolder(folder).catch(unlessPackedAway)));
  }
}

/** A repack removes each folder whose objects it has put in a pack, at any moment. That pack is already on disk. */
function unlessPackedAway(error: unknown): void {
  if (codeOf(error) !== "ENOENT") throw error;
}

async function storeFileDespiteRepack(path: string, content: Uint8Array): Promise<string[]> {
  for (let tries = 1; tries < 5; tries++) {
    const folders = await storeFile(path, content).catch(unlessPackedAway);
    if (folders) return folders;
  }
  return storeFile(path, content);
}

/** Returns the folders that gained a name. */
async function storeFile(path: string, content: Uint8Array): Promise<string[]> {
  const folder = dirname(path);
  // git knows this prefix: fsck ignores such a file, and prune removes one that a crash left.
  const temporary = `${folder}/tmp_obj_${process.pid}_${process.hrtime.bigint()}_${temporaries++}`;
  const created = await mkdir(folder, { recursive: true });
  try {
    const handle = await open(temporary, "wx", 0o444);
    try {
      await handle.writeFile(content);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(temporary, path).catch((error) => {
      // Windows does not replace a read-only file. An object's name is the hash of its content, so that one will do.
      if (codeOf(error) !== "EPERM" || !existsSync(path)) throw error;
      return rm(temporary, { force: true });
    });
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
  return created ? [folder, dirname(folder)] : [folder];
}

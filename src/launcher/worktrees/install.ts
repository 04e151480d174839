import { existsSync, lstatSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { readRecord } from "../local-files.js";

/** What `setup` made in one worktree. It is used again only if every file of it is as `setup` left it. */
export class Install {
  private constructor(
    /** It stands for the command and its inputs. */
    readonly key: string,
    private readonly worktree: string,
    private readonly roots: readonly string[],
  ) {}

  /** `made` are the untracked files and folders that are there now. Git also lists what is ignored inside those. */
  static async record(key: string, worktree: string, made: readonly string[]): Promise<Install> {
    const all = new Set(made);
    const roots = made.filter((path) => !foldersAbove(path).some((folder) => all.has(folder)));
    const install = new Install(key, worktree, roots);
    const stamps: [string, string][] = [];
    await install.walk(roots, (path, stamp) => stamps.push([path, stamp]) > 0);
    mkdirSync(shelfOf(worktree), { recursive: true });
    writeFileSync(install.listFile(), JSON.stringify(stamps));
    return install;
  }

  /** Deletes what has been added to it, and moves it out of the worktree. False if a part is changed or missing. */
  async setAside(): Promise<boolean> {
    const expected = new Map(readRecord<[string, string][]>(this.listFile()));
    if (!this.roots.every((root) => this.hasPlaceFor(root))) return false;
    const added: string[] = [];
    await this.walk(this.roots, (path, stamp) => {
      if (!expected.has(path)) added.push(path);
      return expected.get(path) === stamp && expected.delete(path);
    });
    if (expected.size > 0 || !existsSync(this.listFile())) return false;
    for (const path of added) await rm(join(this.worktree, path), { recursive: true, force: true });
    for (const [index, root] of this.roots.entries()) renameSync(join(this.worktree, root), this.shelved(index));
    return true;
  }

  /** False if the new tree has something where a part of it belongs. */
  putBack(): boolean {
    const isFree = (root: string): boolean =>
      this.hasPlaceFor(root) && !lstatSync(join(this.worktree, root), { throwIfNoEntry: false });
    if (!this.roots.every(isFree)) return false;
    for (const [index, root] of this.roots.entries()) {
      mkdirSync(dirname(join(this.worktree, root)), { recursive: true });
      renameSync(this.shelved(index), join(this.worktree, root));
    }
    return true;
  }

  /** A file in place of one of its folders would stop these moves, and a link would lead them out of the worktree. */
  private hasPlaceFor(root: string): boolean {
    return foldersAbove(root).every(
      (folder) => lstatSync(join(this.worktree, folder), { throwIfNoEntry: false })?.isDirectory() ?? true,
    );
  }

  /** It goes into a folder only if `visit` says so. The time of change would differ after each new hard link. */
  private async walk(paths: readonly string[], visit: (path: string, stamp: string) => boolean): Promise<void> {
    for (const path of paths) {
      const stats = lstatSync(join(this.worktree, path), { throwIfNoEntry: false });
      if (!stats) continue;
      const stamp = stats.isDirectory() ? "folder" : `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.mode}`;
      if (!visit(path, stamp) || !stats.isDirectory()) continue;
      await this.walk(
        (await readdir(join(this.worktree, path))).map((name) => `${path}/${name}`),
        visit,
      );
    }
  }

  private listFile(): string {
    return join(shelfOf(this.worktree), "files.json");
  }

  private shelved(index: number): string {
    return join(shelfOf(this.worktree), String(index));
  }
}

/** Outermost first. */
function foldersAbove(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
}

/** Where an install waits while its worktree is made afresh. It is beside it, so that nothing is copied. */
export function shelfOf(worktree: string): string {
  return `${worktree}.install`;
}

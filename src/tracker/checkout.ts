import {
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
} from "node:fs";
import { dirname, join, relative } from "node:path";
import { decodeText } from "../documents/decode-text.js";
import { badInput, codeOf, refused } from "../errors.js";
import { innerPath } from "../events/scalars.js";
import { LIMITS, requireWithin } from "../limits.js";
import { writeWhole } from "../store/replace-file.js";
import { isSameFile, treePath } from "./tree-path.js";

/**
 * Documents in the code tree, by their path from its root. No link is followed out of it, and a file is always
 * written whole or not at all.
 */
export class Checkout {
  private readonly undoSteps: (() => void)[] = [];

  /** `warn` is told when a file's code page had to be guessed. */
  constructor(
    readonly root: string,
    private readonly warn?: (message: string) => void,
  ) {}

  /** Where a path really leads, whether or not anything is there yet. */
  place(path: string): string {
    let existing = join(this.root, path);
    while (!existsSync(existing)) existing = dirname(existing);
    const place = join(realpathSync(existing), relative(existing, join(this.root, path)));
    if (innerPath.safeParse(treePath(this.root, place)).success) return place;
    throw badInput("outside_repository", `${path} leads outside the repository's files.`, {
      hint: "Replace the link with the real file or folder.",
    });
  }

  read(path: string): string | undefined {
    const place = this.place(path);
    if (!existsSync(place)) return undefined;
    const stats = statSync(place);
    if (!stats.isFile()) throw inTheWay(path);
    requireWithin(path, stats.size, LIMITS.textBytes);
    return decodeText(readFileSync(place), path, { warn: this.warn });
  }

  replace(path: string, text: string): void {
    this.stage(path, text, renameSync);
  }

  /** False if the file exists, in which case it is left alone. */
  create(path: string, text: string): boolean {
    const place = this.place(path);
    const created = !existsSync(place) && this.stage(path, text, moveUnlessTaken);
    if (created) this.undoSteps.push(() => rmSync(place));
    return created;
  }

  rename(from: string, to: string): void {
    if (from === to) return;
    if (!isSameFile(join(this.root, from), join(this.root, to))) this.requireFree(to);
    renameSync(join(this.root, from), join(this.root, to));
    this.undoSteps.push(() => renameSync(join(this.root, to), join(this.root, from)));
  }

  requireFree(path: string): void {
    if (lstatSync(join(this.root, path), { throwIfNoEntry: false })) throw inTheWay(path);
  }

  /** If the work fails, what it created or renamed is taken back, so that the files agree with the events. */
  async allOrNothing<T>(work: () => Promise<T>): Promise<T> {
    const before = this.undoSteps.length;
    try {
      return await work();
    } catch (error) {
      for (const undo of this.undoSteps.splice(before).reverse()) {
        try {
          undo();
        } catch {
          // Someone else has since put a file in that folder. The first failure is the one to report.
        }
      }
      throw error;
    }
  }

  private stage<T>(path: string, text: string, publish: (staged: string, place: string) => T): T {
    requireWithin(path, Buffer.byteLength(text), LIMITS.textBytes);
    const place = this.place(path);
    this.makeFolder(dirname(place));
    return writeWhole(place, text, publish);
  }

  private makeFolder(place: string): void {
    if (existsSync(place) && statSync(place).isDirectory()) return;
    this.makeFolder(dirname(place));
    if (lstatSync(place, { throwIfNoEntry: false })?.isDirectory() === false)
      throw inTheWay(treePath(this.root, place));
    if (mkdirSync(place, { recursive: true })) this.undoSteps.push(() => rmdirSync(place));
  }
}

/** Unlike a rename, a hard link never replaces what another process has just put there. */
function moveUnlessTaken(staged: string, place: string): boolean {
  try {
    linkSync(staged, place);
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    // Some file systems have no hard links.
    renameSync(staged, place);
  }
  return true;
}

function inTheWay(path: string): Error {
  return refused("in_the_way", `Something else is at ${path}.`, { hint: "Move it away, then run the command again." });
}

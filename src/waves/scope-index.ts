import { type FilePattern, type FileScope, patternsOverlap } from "./file-scope.js";

interface Use<Owner> {
  owner: Owner;
  pattern: FilePattern;
}

interface Folder<Owner> {
  children?: Map<string, Folder<Owner>>;
  /** Every use at or under this path, oldest first. */
  within: Use<Owner>[];
  /** The last use of each pattern rooted here, and how much of `within` it has seen. */
  latest?: Map<string, Use<Owner> & { seen: number }>;
}

/** Each different glob is compared with everything in its folder. Past this many, a new one stands for the whole folder. */
const MAX_GLOBS_PER_FOLDER = 256;

/**
 * Finds the earlier scopes that a new one overlaps, without comparing all pairs. It leaves out an overlap that is
 * implied: where A and B both name a file, a later C that names it is told of B alone, since B was told of A.
 */
export class ScopeIndex<Owner> {
  private readonly root: Folder<Owner> = { within: [] };

  /** Adds a scope. Returns the owners that it must follow, each with the entry of this scope that they overlap. */
  add(owner: Owner, scope: FileScope): Map<Owner, string> {
    const earlier = new Map<Owner, string>();
    for (const pattern of scope) {
      for (const use of this.addPattern(owner, pattern)) {
        if (use.owner !== owner && !earlier.has(use.owner)) earlier.set(use.owner, pattern.text);
      }
    }
    return earlier;
  }

  private addPattern(owner: Owner, declared: FilePattern): Use<Owner>[] {
    const above: Folder<Owner>[] = [];
    let folder = this.root;
    for (const segment of declared.fixed) {
      above.push(folder);
      folder = childOf(folder, segment);
    }
    folder.latest ??= new Map();
    const crowded = folder.latest.size > MAX_GLOBS_PER_FOLDER && !folder.latest.has(keyOf(declared));
    const pattern = crowded ? { ...declared, wild: [], mayBeFolder: true } : declared;
    const previous = folder.latest.get(keyOf(pattern));
    const candidates: Use<Owner>[] = [
      ...(previous ? [previous] : []),
      ...above.flatMap(({ latest }) => (latest ? [...latest.values()] : [])),
      ...folder.within.slice(previous?.seen ?? 0),
    ];

    const use = { owner, pattern };
    for (const { within } of [...above, folder]) within.push(use);
    folder.latest.set(keyOf(pattern), { ...use, seen: folder.within.length });
    return candidates.filter((candidate) => patternsOverlap(pattern, candidate.pattern));
  }
}

function keyOf({ wild, mayBeFolder }: FilePattern): string {
  return mayBeFolder ? "/" : wild.join("/");
}

function childOf<Owner>(folder: Folder<Owner>, name: string): Folder<Owner> {
  folder.children ??= new Map();
  const child = folder.children.get(name) ?? { within: [] };
  folder.children.set(name, child);
  return child;
}

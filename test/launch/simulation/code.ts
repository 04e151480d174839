// A model of git and of the checks. A tree is the list of the pieces of work that are in it.

/** `clash` passes the gate alone and fails it beside another. `red` is a person's commit that `cure` mends. */
export type Flaw = "none" | "gate" | "own" | "setup" | "summary" | "clash" | "red" | "cure";

export interface Piece {
  id: number;
  /** Undefined for a person's. */
  ticket?: string;
  attempt?: string;
  /** How often its item had been sent back for rework when it was begun. */
  round?: number;
  flaw: Flaw;
  /** Two pieces that touch one file conflict, unless one was made on top of the other. */
  file?: string | undefined;
  madeOn: readonly Piece[];
  hasSummary?: boolean;
  /** The earlier item whose check it breaks, and whether it touches one of that item's files. */
  breaks?: { ticket: string; isInItsFiles: boolean } | undefined;
}

export interface Commit {
  parent: string | undefined;
  tree: readonly Piece[];
}

export class Repository {
  private readonly commits = new Map<string, Commit>([["root", { parent: undefined, tree: [] }]]);
  private readonly made = new Map<string, string>();
  readonly changes = new Map<string, Piece>();
  private count = 0;

  piece(keys: Omit<Piece, "id">): Piece {
    return { ...keys, id: ++this.count };
  }

  commit(parent: string | undefined, tree: readonly Piece[]) {
    const id = `c${++this.count}`;
    this.commits.set(id, { parent, tree });
    return id;
  }

  /** The same change on the same parent is the same commit. */
  place(parent: string, change: string, piece: Piece) {
    const key = `${parent} ${change}`;
    const id = this.made.get(key) ?? this.commit(parent, [...this.tree(parent), piece]);
    this.made.set(key, id);
    return id;
  }

  tree(commit: string) {
    return this.get(commit).tree;
  }

  get(commit: string) {
    const found = this.commits.get(commit);
    if (!found) throw new Error(`There is no commit ${commit}.`);
    return found;
  }
}

export function keyOf(tree: readonly Piece[]) {
  return tree.map(({ id, hasSummary }) => (hasSummary ? `${id}s` : id)).join();
}

export function has(tree: readonly Piece[], { id }: Piece) {
  return tree.some((piece) => piece.id === id);
}

export function conflictsIn(tree: readonly Piece[], piece: Piece) {
  const isRival = (other: Piece) => other.id !== piece.id && other.file === piece.file && !has(piece.madeOn, other);
  return piece.file !== undefined && tree.some(isRival) ? [piece.file] : [];
}

export function passesSetup(tree: readonly Piece[]) {
  return tree.every(({ flaw }) => flaw !== "setup");
}

export function passesGate(tree: readonly Piece[]) {
  const count = (flaw: Flaw) => tree.filter((piece) => piece.flaw === flaw).length;
  const isBroken = tree.some(({ flaw, hasSummary }) => flaw === "gate" || (flaw === "summary" && hasSummary));
  return !isBroken && count("clash") < 2 && (count("red") === 0 || count("cure") > 0);
}

export function passesOwnCheck(tree: readonly Piece[], ticket: string) {
  const at = tree.findLastIndex((piece) => piece.ticket === ticket);
  return at >= 0 && tree[at]?.flaw !== "own" && tree.slice(at + 1).every(({ breaks }) => breaks?.ticket !== ticket);
}

import picomatch from "picomatch";
import { globsIntersect } from "./glob-intersection.js";

/** One entry of a file scope: a file, a folder or a glob. */
export interface FilePattern {
  /** The entry as it was declared. */
  text: string;
  /** The segments before the first wildcard: all of them, unless this is a glob. */
  fixed: readonly string[];
  /** The rest of a glob, in picomatch's syntax. Empty for a file or a folder. */
  wild: readonly string[];
  /** Whether a glob could match something inside it. A name with an extension is taken for a file. */
  mayBeFolder: boolean;
}

export type FileScope = readonly FilePattern[];

const MAX_ALTERNATIVES = 256;

export function fileScope(entries: readonly string[]): FileScope {
  return entries.flatMap((text) => {
    const path = text.trim().replaceAll("\\", "/");
    return path === "" ? [] : alternatives(path).map((alternative) => parsePattern(text, alternative));
  });
}

export function covers(scope: FileScope, path: string): boolean {
  const segments = path.split("/");
  return scope.some((pattern) => pattern.text === path || matches(pattern, segments));
}

/** The first entry of `a` that could name the same file as an entry of `b`. */
export function sharedFile(a: FileScope, b: FileScope): string | undefined {
  return a.find((x) => b.some((y) => patternsOverlap(x, y)))?.text;
}

export function patternsOverlap(a: FilePattern, b: FilePattern): boolean {
  if (!startsWith(a.fixed, b.fixed)) return startsWith(b.fixed, a.fixed) && patternsOverlap(b, a);
  // From here on, `a` lies at or under the fixed part of `b`.
  if (b.wild.length === 0) return true;
  const below = a.fixed.slice(b.fixed.length).map(escapeGlob);
  if (a.wild.length > 0) return globsIntersect([...below, ...a.wild], b.wild);
  if (below.length === 0 || matches(b, a.fixed)) return true;
  return a.mayBeFolder && globsIntersect([...below, "**"], b.wild);
}

function parsePattern(text: string, path: string): FilePattern {
  const segments: string[] = [];
  for (const segment of path.split("/")) {
    if (segment === ".." && segments.length > 0 && segments.at(-1) !== "..") segments.pop();
    else if (segment !== "" && segment !== ".") segments.push(segment);
  }
  const isFolder = path.endsWith("/");
  const first = segments.findIndex(isWild);
  if (first === -1) {
    return { text, fixed: segments, wild: [], mayBeFolder: isFolder || !/.\.\w+$/.test(segments.at(-1) ?? "") };
  }
  const wild = segments.slice(first).map((segment) => (isWild(segment) ? asGlob(segment) : escapeGlob(segment)));
  return { text, fixed: segments.slice(0, first), wild: isFolder ? [...wild, "**"] : wild, mayBeFolder: false };
}

/** Web frameworks name real files `[id]`, `[...slug].tsx` and `(group)`, so only a bracket inside a name is a class. */
function isWild(segment: string): boolean {
  return /[*?]/.test(segment) || /^[^[]+\[[^\]]+\]/.test(segment);
}

function asGlob(segment: string): string {
  return segment.replace(/[(){}|+@]|^!/g, "\\$&");
}

function escapeGlob(segment: string): string {
  return segment.replace(/[[\](){}|+@!]/g, "\\$&");
}

/** Spells out `{a,b}`. Past a limit, the entry stands for the whole folder in which its choices begin. */
function alternatives(path: string): string[] {
  const finished: string[] = [];
  const open = [path];
  for (let text = open.pop(); text !== undefined; text = open.pop()) {
    const [, before, choices, after] = /^(.*?)\{([^{},]*,[^{}]*)\}(.*)$/s.exec(text) ?? [];
    if (choices === undefined) finished.push(text);
    else for (const choice of choices.split(",")) open.push(`${before}${choice}${after}`);
    if (finished.length + open.length > MAX_ALTERNATIVES) return [path.replace(/[^/{]*\{.*$/s, "**")];
  }
  return finished;
}

const matchers = new WeakMap<FilePattern, (path: string) => boolean>();

function matches(pattern: FilePattern, path: readonly string[]): boolean {
  if (!startsWith(path, pattern.fixed)) return false;
  if (pattern.wild.length === 0) return true;
  const matcher = matchers.get(pattern) ?? picomatch(pattern.wild.join("/"), { dot: true });
  matchers.set(pattern, matcher);
  return matcher(path.slice(pattern.fixed.length).join("/"));
}

function startsWith(path: readonly string[], prefix: readonly string[]): boolean {
  return prefix.every((segment, index) => segment === path[index]);
}

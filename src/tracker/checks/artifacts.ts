import { createReadStream, existsSync, readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import picomatch from "picomatch";
import type { ArtifactCheck } from "../../documents/plan/plan.js";
import { isWithin, realPath } from "./other-trees.js";

const NEWLINE = 0x0a;

/** What is wrong with an artifact, if anything. */
export async function artifactProblem({ path, minLines }: ArtifactCheck, dir: string): Promise<string | undefined> {
  const root = realPath(dir);
  const place = realPath(resolve(root, path));
  if (!isWithin(place, root)) return `${path} leads outside the tree being checked.`;
  const found = existsSync(place) ? [place] : globMatches(path, root);
  if (found.length === 0) return `${path} does not exist.`;
  if (minLines === undefined) return undefined;

  let lines = 0;
  for (const file of found.flatMap(filesAt)) lines += await countLines(file);
  return lines >= minLines ? undefined : `${path} has ${lines} of the ${minLines} lines that it needs.`;
}

function globMatches(pattern: string, root: string): string[] {
  // Brackets alone are a route such as `[id]`, not a pattern.
  if (!/[*?{]/.test(pattern)) return [];
  const base = realPath(resolve(root, picomatch.scan(pattern).base));
  if (!existsSync(base) || !isWithin(base, root)) return [];
  const matches = picomatch(pattern, { dot: true });
  return filesAt(base).filter((file) => matches(file.slice(root.length + 1)));
}

function filesAt(path: string): string[] {
  const stats = statSync(path);
  if (!stats.isDirectory()) return stats.isFile() ? [path] : [];
  return readdirSync(path, { withFileTypes: true })
    .filter((entry) => !entry.isSymbolicLink() && entry.name !== ".git" && entry.name !== "node_modules")
    .flatMap((entry) => filesAt(join(path, entry.name)));
}

async function countLines(file: string): Promise<number> {
  let lines = 0;
  let last: number | undefined = NEWLINE;
  for await (const chunk of createReadStream(file) as AsyncIterable<Buffer>) {
    for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, at + 1)) lines++;
    last = chunk.at(-1);
  }
  return last === NEWLINE ? lines : lines + 1;
}

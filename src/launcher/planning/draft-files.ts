import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { KEEP_FILE } from "../../launch/planning-prompts.js";
import { readAgentFile } from "../attempt/result-file.js";

const DEEPEST = 4;

/** The Markdown files in a folder that an agent wrote, by their paths from it. No link is followed. */
export function draftFiles(folder: string, depth: number = DEEPEST): string[] {
  if (depth === 0 || !lstatSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(folder, { withFileTypes: true })
    .flatMap((entry) => {
      if (entry.isFile()) return /\.md$/i.test(entry.name) ? [entry.name] : [];
      return draftFiles(join(folder, entry.name), depth - 1).map((path) => `${entry.name}/${path}`);
    })
    .sort();
}

/** Makes `to` hold those files and nothing else. */
export function copyDraft(from: string, to: string): void {
  replaceFiles(to, contents(from, draftFiles(from)));
}

/** Makes `last` the draft that is in `folder`, together with those of its own files that the agent asked to keep. */
export function takeDraft(folder: string, last: string): void {
  const list = readAgentFile(join(folder, KEEP_FILE));
  const named = new Set(list && "value" in list ? list.value.match(/[\w.-]+\.md/gi) : []);
  const written = draftFiles(folder);
  for (const path of written) named.delete(basename(path));
  const kept = draftFiles(last).filter((path) => named.has(basename(path)));
  replaceFiles(last, [...contents(last, kept), ...contents(folder, written)]);
}

function contents(folder: string, paths: readonly string[]): [string, Buffer][] {
  return paths.map((path) => [path, readFileSync(join(folder, path))]);
}

function replaceFiles(folder: string, files: readonly [string, Buffer][]): void {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const [path, bytes] of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes);
  }
}

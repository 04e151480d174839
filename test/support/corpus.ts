import { existsSync, readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";

/** A path in the folder of real files that the corpus suite reads. They belong to their authors and are not in the project. */
export function corpusPath(...parts: string[]) {
  const root = resolve(process.env.KEELSON_CORPUS ?? "../shared/data");
  if (!existsSync(root))
    throw new Error(`No corpus at ${root}. Set KEELSON_CORPUS to the folder with gsd/, beads/ and task-lists/.`);
  return resolve(root, ...parts);
}

/** The real task lists of one format with the documents beside them, by their paths in their repository. */
export function taskListFiles(format: string) {
  const root = corpusPath("task-lists", format);
  const paths = readdirSync(root, { recursive: true, encoding: "utf8" }).filter((path) =>
    /\.(?:md|json|yml)$/.test(path),
  );
  return Object.fromEntries(paths.map((path) => [path, readFileSync(resolve(root, path), "utf8")]));
}

import { existsSync } from "node:fs";
import { resolve } from "node:path";

/** A path in the folder of real files that the corpus suite reads. They belong to their authors and are not in the project. */
export function corpusPath(...parts: string[]) {
  const root = resolve(process.env.KEELSON_CORPUS ?? "../shared/data");
  if (!existsSync(root))
    throw new Error(`No corpus at ${root}. Set KEELSON_CORPUS to the folder with gsd/ and beads/.`);
  return resolve(root, ...parts);
}

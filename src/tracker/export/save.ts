import { statSync } from "node:fs";
import { resolve } from "node:path";
import { badInput } from "../../errors.js";
import { replaceFile } from "../../store/replace-file.js";

export function saveExport(cwd: string, file: string, content: string): void {
  const path = resolve(cwd, file);
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    throw badInput("no_file", `${file} is a folder, not a file.`, { hint: "Give --output the name of a file." });
  }
  replaceFile(path, content);
}

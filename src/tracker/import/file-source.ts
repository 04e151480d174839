import { existsSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { badInput } from "../../errors.js";
import type { ImportFormat } from "../../interchange/formats.js";
import { LIMITS, requireWithin } from "../../limits.js";
import type { ImportRequest } from "./request.js";

/** Where a tracker keeps its file, for someone who names the project or the tracker's folder. */
export const USUAL_PATHS: Partial<Record<ImportFormat, string[]>> = {
  beads: ["issues.jsonl", ".beads/issues.jsonl"],
  tiller: ["runs.jsonl", ".tiller/runs.jsonl"],
};
const ZIP_MAGIC = "PK\x03\x04";

export function readSourceFile(
  cwd: string,
  format: ImportFormat,
  { from, content }: Pick<ImportRequest, "from" | "content">,
): { file: string; bytes: Uint8Array } {
  const inside = (USUAL_PATHS[format] ?? []).map((path) => join(from, path));
  const file = (content ? undefined : inside.find((path) => existsSync(resolve(cwd, path)))) ?? from;
  const bytes = content ?? readWithinLimit(resolve(cwd, file), file);
  requireWithin(file, bytes.length, LIMITS.importBytes);
  if (String.fromCharCode(...bytes.subarray(0, 4)) === ZIP_MAGIC) {
    throw badInput("not_text", `${file} is a workbook or a zip archive, not a text file.`, {
      hint: "Save the sheet as CSV, or unpack the archive, and import that.",
    });
  }
  return { file, bytes };
}

export function readWithinLimit(path: string, file: string): Buffer {
  const found = existsSync(path) ? statSync(path) : undefined;
  if (!found || found.isDirectory()) {
    const message = found ? `${file} is a folder, not a file.` : `There is no file ${file}.`;
    throw badInput("no_file", message, { hint: "Check the path." });
  }
  requireWithin(file, found.size, LIMITS.importBytes);
  return readFileSync(path);
}

import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { decodeText } from "../documents/decode-text.js";
import { badInput } from "../errors.js";
import { LIMITS, requireWithin } from "../limits.js";
import type { Terminal } from "./terminal.js";

/** The text in a file, or on stdin for `-`, without its last newline. */
export async function readFreeText(
  terminal: Terminal,
  cwd: string,
  file: string,
  warn: (message: string) => void,
): Promise<string> {
  const bytes = file === "-" ? await terminal.readInput() : readSmallFile(resolve(cwd, file), file);
  return decodeText(bytes, file === "-" ? "stdin" : file, { warn }).replace(/\n$/, "");
}

function readSmallFile(path: string, shown: string): Buffer {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found || found.isDirectory())
    throw badInput("no_file", `There is no file ${shown}.`, { hint: "Check the path." });
  // UTF-16 takes up to twice the room of the same text as it is stored.
  if (found.size > 2 * LIMITS.textBytes + 2) requireWithin(shown, found.size, LIMITS.textBytes);
  return readFileSync(path);
}

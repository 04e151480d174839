import { symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { scratchFolder } from "../repository.js";

/** A PATH on which these programs come first. */
export function pathWith(programs: Record<string, string>) {
  const bin = scratchFolder();
  for (const [name, target] of Object.entries(programs)) symlinkSync(target, join(bin, name));
  return bin + delimiter + process.env.PATH;
}

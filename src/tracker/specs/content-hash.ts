import { createHash } from "node:crypto";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { decodeText } from "../../documents/decode-text.js";
import { LIMITS } from "../../limits.js";
import type { SpecLock } from "../../reducer/spec.js";
import type { Checkout } from "../checkout.js";
import type { SpecFolder } from "./shelf.js";

/** What editors and file managers leave lying about. */
const LITTER = /^\.|~$|^(Thumbs\.db|desktop\.ini)$/i;

export function hashOf(content: string | Buffer): string {
  return createHash("sha256").update(content).digest("hex");
}

/** Every file of the spec, from its folder. */
export function filesOf(checkout: Checkout, folder: SpecFolder): { path: string; isLink: boolean }[] {
  const walk = (under: string): { path: string; isLink: boolean }[] =>
    readdirSync(join(checkout.place(folder.path), under), { withFileTypes: true })
      .filter(({ name }) => !LITTER.test(name))
      .flatMap((entry) => {
        const path = under + entry.name;
        if (entry.isDirectory()) return walk(`${path}/`);
        return entry.isFile() || entry.isSymbolicLink() ? [{ path, isLink: entry.isSymbolicLink() }] : [];
      });
  return walk("").sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** Text is hashed as decoded, so a checkout with other line ends has not drifted. */
export function contentHash(checkout: Checkout, folder: SpecFolder): SpecLock {
  const files = filesOf(checkout, folder).map(({ path, isLink }) => {
    const place = join(checkout.place(folder.path), path);
    return { path: path.normalize(), hash: hashOf(isLink ? readlinkSync(place) : decoded(readFileSync(place))) };
  });
  return { hash: hashOf(files.map(({ path, hash }) => `${hash}  ${path}\n`).join("")), files };
}

/** How the files differ from the locked ones: "scope.md changed". */
export function driftOf(locked: SpecLock, now: SpecLock): string[] {
  const before = new Map(locked.files.map(({ path, hash }) => [path, hash]));
  const present = new Set(now.files.map(({ path }) => path));
  return [
    ...now.files
      .filter(({ path, hash }) => before.get(path) !== hash)
      .map(({ path }) => `${path} ${before.has(path) ? "changed" : "was added"}`),
    ...[...before.keys()].filter((path) => !present.has(path)).map((path) => `${path} was removed`),
  ];
}

function decoded(bytes: Buffer): string | Buffer {
  try {
    return bytes.length > 2 * LIMITS.textBytes ? bytes : decodeText(bytes, "");
  } catch {
    // An image, say.
    return bytes;
  }
}

import { readdirSync, readFileSync } from "node:fs";
import { extname } from "node:path";

const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
  ".woff2": "font/woff2",
};

export interface Asset {
  type: string;
  bytes: Uint8Array<ArrayBuffer>;
}

/** The built page, by file name. It is read once, so no request ever names a path on the disk. */
export function loadAssets(): Map<string, Asset> {
  // This code runs from dist/chunks/.
  const folder = new URL("../board/", import.meta.url);
  return new Map(
    readdirSync(folder).map((name) => [
      name,
      { type: TYPES[extname(name)] ?? "application/octet-stream", bytes: readFileSync(new URL(name, folder)) },
    ]),
  );
}

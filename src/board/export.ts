import { mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { refused } from "../errors.js";
import { readIfPresent } from "../store/files.js";
import { sessionAt } from "../tracker/history/past.js";
import { read } from "../tracker/read.js";
import type { Session } from "../tracker/session.js";
import { type Asset, loadAssets } from "./assets.js";
import { exportedData } from "./export-data.js";
import { EXPORT_GLOBAL } from "./export-layout.js";
import { CONTENT_POLICY } from "./guards.js";

const MARK = "<html data-export ";
const DATA = "data";

/**
 * Writes a read-only copy of the board. The folder may hold other things, such as a CNAME file, and they are left alone.
 * Everything is written aside first, so a failure leaves an earlier export as it was.
 */
export async function exportBoard(session: Session, folder: string): Promise<{ tickets: number }> {
  const assets = loadAssets();
  requireOursToWrite(folder, [...assets.keys(), DATA]);
  const tip = await read(session, ({ snapshot }) => snapshot.tip);
  // A private copy at one commit: the export is consistent, and no writer waits for it.
  const frozen = tip === null ? session : await sessionAt(session, tip);
  mkdirSync(folder, { recursive: true });
  const aside = mkdtempSync(join(folder, ".export-"));
  try {
    mkdirSync(join(aside, DATA));
    const tickets = await exportedData({ ...session, store: frozen.store }, frozen, (name, value) =>
      writeFileSync(join(aside, DATA, `${name}.js`), scriptOf(name, value)),
    );
    for (const [name, asset] of assets)
      writeFileSync(join(aside, name), name === "index.html" ? pageOf(asset) : asset.bytes);
    rmSync(join(folder, DATA), { recursive: true, force: true });
    for (const name of readdirSync(aside)) renameSync(join(aside, name), join(folder, name));
    return { tickets };
  } finally {
    rmSync(aside, { recursive: true, force: true });
    if (frozen !== session) frozen.store.close();
  }
}

function requireOursToWrite(folder: string, names: readonly string[]): void {
  const stats = statSync(folder, { throwIfNoEntry: false });
  if (!stats) return;
  const hint = "Name a new folder, or one that holds an earlier export.";
  if (!stats.isDirectory()) throw refused("not_a_folder", `${folder} is a file.`, { hint });
  const clash = readdirSync(folder).find((name) => names.includes(name.toLowerCase()));
  if (clash !== undefined && !readIfPresent(join(folder, "index.html"))?.includes(MARK)) {
    throw refused("folder_in_use", `The export would overwrite ${join(folder, clash)}, which is not its own.`, {
      hint,
    });
  }
}

function pageOf({ bytes }: Asset): string {
  const policy = `<meta http-equiv="Content-Security-Policy" content="${CONTENT_POLICY}">`;
  return Buffer.from(bytes).toString().replace("<html ", MARK).replace("<title>", `${policy}\n    <title>`);
}

/** JSON.parse, because in an object literal a ticket's `__proto__` key would not be data. */
function scriptOf(name: string, value: unknown): string {
  const json = JSON.stringify(JSON.stringify(value)).replaceAll("<", "\\u003c");
  return `${EXPORT_GLOBAL}[${JSON.stringify(name)}] = JSON.parse(${json});\n`;
}

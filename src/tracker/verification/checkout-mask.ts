import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeText } from "../../documents/decode-text.js";
import { workTreeOf } from "../plans/plan-files.js";
import { type Mask, openMask } from "../secrets.js";
import type { Session } from "../session.js";

const ENV_FILE = /^\.env(rc|\.(?!.*(example|sample|template|dist)$).+)?$/;

/** The mask for what is run or written in the user's checkout, where programs read the env files at its root. */
export function checkoutMask(session: Session): Promise<Mask> {
  const root = workTreeOf(session);
  const files = readdirSync(root, { withFileTypes: true }).filter(({ name }) => ENV_FILE.test(name));
  // A password manager may serve `.env` as a named pipe, which would block.
  const texts = files.filter((file) => !file.isFIFO()).flatMap(({ name }) => textOf(join(root, name)));
  return openMask(session.env, texts);
}

/** `.env` may be a virtual environment's folder, or not ours to read. */
function textOf(path: string): string[] {
  try {
    return [decodeText(readFileSync(path), path)];
  } catch {
    return [];
  }
}

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readIfPresent } from "../../store/files.js";
import { replaceFile } from "../../store/replace-file.js";
import type { Repository } from "../../store/repository.js";
import { VERSION } from "../../version.js";
import type { Config } from "./schema.js";

export const CONFIG_PATH = ".tiller/tiller.toml";

/**
 * Checking the file loads zod, which would slow every command. So a copy of the last one that passed whole is kept.
 * The settings, and so the commands that Keelson runs, always come from the file itself.
 */
export async function loadConfig({ workTree, gitDir }: Repository, warn?: (message: string) => void): Promise<Config> {
  const bytes = workTree === null ? undefined : readIfPresent(join(workTree, CONFIG_PATH));
  if (!bytes) return {};
  const copy = join(gitDir, "keelson", `checked-config-${VERSION}`);
  if (isCopyOf(bytes, copy))
    return (await import("./read-settings.js")).readSettings(bytes, CONFIG_PATH, warn) as Config;
  const config = (await import("./parse-config.js")).parseConfig(bytes, CONFIG_PATH, warn);
  const why = (await import("./too-new.js")).whyTooNew(config);
  if (why !== undefined) {
    warn?.(`${why} Tickets still work, but launches need an upgrade or a change to ${CONFIG_PATH}.`);
    return config;
  }
  try {
    replaceFile(copy, bytes.toString("base64"));
  } catch {
    // In a read-only repository the file is checked each time.
  }
  return config;
}

function isCopyOf(bytes: Buffer, copy: string): boolean {
  try {
    return readFileSync(copy, "latin1") === bytes.toString("base64");
  } catch {
    return false;
  }
}

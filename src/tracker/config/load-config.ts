import { join } from "node:path";
import { readIfPresent } from "../../store/files.js";
import type { Repository } from "../../store/repository.js";
import type { Config } from "./schema.js";

export const CONFIG_PATH = ".tiller/tiller.toml";

export async function loadConfig({ workTree }: Repository): Promise<Config> {
  const bytes = workTree === null ? undefined : readIfPresent(join(workTree, CONFIG_PATH));
  return bytes ? (await import("./parse-config.js")).parseConfig(bytes, CONFIG_PATH) : {};
}

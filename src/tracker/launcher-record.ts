import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Launch } from "../reducer/launch.js";
import { shellWord } from "../text.js";
import type { Session } from "./session.js";

/** The process that last ran a launch. */
export interface LauncherRecord {
  pid: number;
  launch: string;
  /** The words after `tiller` that resume it. */
  words: string[];
  /** The URL of its Redis, without credentials. */
  queue?: string | undefined;
}

export function launcherRecordPath(stateDir: string, scope: string): string {
  return join(stateDir, "launches", scope, "launcher.json");
}

/** Undefined for another clone's launch, and if a power failure cut the record short. */
export function launcherOf({ repository }: Session, launch: Pick<Launch, "id" | "scope">): LauncherRecord | undefined {
  try {
    const record = JSON.parse(readFileSync(launcherRecordPath(repository.localDir, launch.scope), "utf8"));
    return record.launch === launch.id && Array.isArray(record.words) ? record : undefined;
  } catch {
    return undefined;
  }
}

export function tillerCommand(words: readonly string[]): string {
  return ["tiller", ...words].map(shellWord).join(" ");
}

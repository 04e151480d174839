import { join } from "node:path";
import { launcherRecordPath } from "../tracker/launcher-record.js";

export interface LaunchFiles {
  /** Which process is the launcher. */
  owners: string;
  /** A `LauncherRecord`. */
  launcher: string;
  /** Asks the launcher to stop. */
  stop: string;
  /** What a detached launcher prints. */
  log: string;
  /** How far each watcher has read. */
  cursors: string;
  /** A `LaunchProgress`. */
  progress: string;
  /** The user's stash entries when it began. */
  stash: string;
}

/** What a running launch has to tell that belongs to no item. Its warnings reach the tracker only when it ends. */
export interface LaunchProgress {
  activity: string | null;
  warnings: readonly string[];
}

/** The local files of a scope's launch. A clone runs one launcher per scope. */
export function launchFiles(stateDir: string, scope: string): LaunchFiles {
  const at = (name: string): string => join(stateDir, "launches", scope, name);
  return {
    owners: at("owners"),
    launcher: launcherRecordPath(stateDir, scope),
    stop: at("stop"),
    log: at("launch.log"),
    cursors: at("cursors"),
    progress: at("progress.json"),
    stash: at("stash.json"),
  };
}

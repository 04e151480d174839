import { join } from "node:path";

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
  /** What it is doing that belongs to no item. */
  progress: string;
  /** The user's stash entries when it began. */
  stash: string;
}

/** The process that last ran a launch. */
export interface LauncherRecord {
  pid: number;
  launch: string;
  /** The words after `tiller` that resume it. */
  words: string[];
  /** The URL of its Redis, without credentials. */
  queue?: string | undefined;
}

/** The local files of a scope's launch. A clone runs one launcher per scope. */
export function launchFiles(stateDir: string, scope: string): LaunchFiles {
  const at = (name: string): string => join(stateDir, "launches", scope, name);
  return {
    owners: at("owners"),
    launcher: at("launcher.json"),
    stop: at("stop"),
    log: at("launch.log"),
    cursors: at("cursors"),
    progress: at("progress.json"),
    stash: at("stash.json"),
  };
}

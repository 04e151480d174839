import { join } from "node:path";

export interface LaunchFiles {
  /** Which process is the launcher. */
  owners: string;
  /** The `Sitting` of the latest launcher. */
  sitting: string;
  /** Asks the launcher to stop. */
  stop: string;
  /** What a detached launcher prints. */
  log: string;
  /** How far each watcher has read. */
  cursors: string;
}

/** One process's turn at a launch. */
export interface Sitting {
  pid: number;
  launch: string;
  /** The words after `tiller` that resume it. */
  words: string[];
}

/** The local files of a scope's launch. A clone runs one launcher per scope. */
export function launchFiles(stateDir: string, scope: string): LaunchFiles {
  const at = (name: string): string => join(stateDir, "launches", scope, name);
  return {
    owners: at("owners"),
    sitting: at("sitting.json"),
    stop: at("stop"),
    log: at("launch.log"),
    cursors: at("cursors"),
  };
}

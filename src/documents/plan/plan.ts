import type { Fields } from "../yaml-fields.js";
import type { PlanNumber } from "./plan-ref.js";

export const DEFAULT_TIMEOUT_SECONDS = 120;

export interface CommandCheck {
  type: "command";
  name: string;
  command: string;
  timeoutSeconds: number;
}

export interface ArtifactCheck {
  type: "artifact";
  name: string;
  path: string;
  minLines?: number;
}

export interface ManualCheck {
  type: "manual";
  name: string;
  /** The whole instruction, where the name had to be shortened. */
  detail?: string;
}

export type Check = CommandCheck | ArtifactCheck | ManualCheck;

export interface PlanTask {
  /** `auto`, `checkpoint:human-verify`, `checkpoint:decision`, `checkpoint:human-action`, or whatever was written. */
  type: string;
  name: string;
  action: string;
  done: string;
}

export interface Plan {
  /** The path that it was read under. */
  file: string;
  number: PlanNumber;
  /** Such as `01-02`. */
  ref: string;
  title: string;
  objective: string;
  tasks: PlanTask[];
  /** Full refs, with short forms resolved. An entry that is no plan number stays as written. */
  dependsOn: string[];
  /** The plans whose checks need not pass once this one has landed, written as in `dependsOn`. */
  retires: string[];
  /** Paths, folders and globs within the repository. */
  files: string[];
  autonomous: boolean;
  declaredWave?: number;
  agent?: string;
  model?: string;
  role?: string;
  /** The command that `--agent shell` runs. */
  run?: string;
  /** An attempt that leaves no change is not a failure. */
  changesNothing: boolean;
  /** Each has a name of its own. */
  checks: Check[];
  requirements: string[];
  successCriteria: string[];
  /** Every key as written, the unknown ones too. */
  frontmatter: Fields;
  text: string;
  hash: string;
  warnings: string[];
}

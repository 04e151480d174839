import type { Random } from "../events/ids.js";
import type { Env } from "../store/git.js";

/** The process as a command sees it. Tests hand in their own. */
export interface Terminal {
  cwd: string;
  env: Env;
  /** The words that start this program again: Node, and the script. */
  self: readonly string[];
  now(): Date;
  random: Random;
  write(text: string): void;
  writeError(text: string): void;
  readInput(): Promise<Buffer>;
  isTerminal(stream: "stdin" | "stdout" | "stderr"): boolean;
  columns(): number;
}

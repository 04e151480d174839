import type { Style } from "./style.js";

export type Format = "pretty" | "toon" | "json" | "quiet";

/** What a command has to say, ready for any format. */
export interface Answer {
  /** The JSON object, without `agent_hint`. */
  data: object;
  /** A smaller form of `data` for TOON, where every token costs an agent something. */
  brief?: object;
  /** The next command, which works as printed. */
  hint: string;
  /** What -q prints. */
  ids: readonly string[];
  /** Lines for people. Any text from a ticket or a file must pass through `oneLine` or `plainText`. */
  pretty(style: Style): readonly string[];
  /** A document, such as an export or a diagram, which is printed as it is unless --json is given. */
  raw?: string;
  /** The command has written all its own output, as a server or a followed log does. */
  silent?: boolean;
  exitCode?: number;
}

export const SILENCE: Answer = { data: {}, hint: "", ids: [], pretty: () => [], silent: true };

import type { ImportFormat } from "../../interchange/formats.js";
import type { DateOrder } from "../../interchange/read/times.js";

export interface ImportRequest {
  format: ImportFormat;
  /** A file or folder. For `dso` it may be a git ref. */
  from: string;
  /** The file's bytes, where they do not come from disk. `from` then only names them in messages. */
  content?: Uint8Array | undefined;
  /** Keeps this source's ids apart from another's. It is the format's name by default. */
  source?: string | undefined;
  /** For `gsd`: the initiative that the plans belong to. */
  initiative?: string | undefined;
  /** The code page of a file that is not Unicode or Windows-1252, such as `shift_jis`. */
  encoding?: string | undefined;
  dateOrder?: DateOrder | undefined;
  dryRun?: boolean | undefined;
  skipInvalid?: boolean | undefined;
}

export interface ImportCounts {
  imported: number;
  updated: number;
  unchanged: number;
  skipped: number;
}

export interface ImportResult extends ImportCounts {
  warnings: string[];
  dry_run?: true;
  /** For `auto`: what it found. */
  formats?: ImportFormat[];
  /** For task lists: the first feature that has work left. */
  feature?: string;
}

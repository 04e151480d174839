import { badInput, type KeelsonError } from "../../errors.js";

/** One reversible addition to a file. An absent file is "", and a file that becomes "" is removed. */
export interface Edit {
  /** From the repository's root. */
  path: string;
  purpose: string;
  add(text: string): string;
  remove(text: string): string;
}

export function unreadable(path: string, cause: string): KeelsonError {
  return badInput("bad_agent_file", `${path} cannot be edited safely: ${cause}. Nothing was changed.`, {
    hint: "Correct that file, then run the command again.",
  });
}

export function lineEndOf(text: string): string {
  return text.includes("\r\n") ? "\r\n" : "\n";
}

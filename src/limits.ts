import { badInput } from "./errors.js";

const MIB = 1024 * 1024;

export const LIMITS = {
  titleCharacters: 1000,
  /** A description, a comment or a plan file. */
  textBytes: MIB,
  eventBytes: 4 * MIB,
  importBytes: 512 * MIB,
  parentDepth: 64,
} as const;

/** Refuses `what` (a phrase such as "The comment") if it is larger than a limit given in whole MiB. */
export function requireWithin(what: string, bytes: number, limit: number): void {
  if (bytes <= limit) return;
  throw badInput("too_large", `${what} is ${bytes.toLocaleString("en")} bytes; the limit is ${limit / MIB} MiB.`, {
    hint: "Shorten or split it, then run the command again.",
  });
}

import { badInput } from "./errors.js";

const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 } as const;
const PART = /(\d+(?:\.\d+)?)\s*(ms|[dhms])\s*/g;

/** Milliseconds from text such as `90s` or `1h30m`. A bare number is seconds. Undefined if it is no positive duration. */
export function readDuration(text: string): number | undefined {
  const written = text
    .trim()
    .toLowerCase()
    .replace(/^[\d.]+$/, "$&s");
  if (written.replace(PART, "") !== "") return undefined;
  let ms = 0;
  for (const [, amount, unit] of written.matchAll(PART)) ms += Number(amount) * UNITS[unit as keyof typeof UNITS];
  return ms >= 1 && ms <= 3650 * UNITS.d ? Math.round(ms) : undefined;
}

/** `what` names the flag or the key, for the error. */
export function parseDuration(text: string, what: string): number {
  const ms = readDuration(text);
  if (ms !== undefined) return ms;
  throw badInput("bad_duration", `${what} must be a length of time, and "${text}" is not one.`, {
    hint: "Write it as 90s, 30m or 1h30m.",
  });
}

/** The two largest units, such as `1h 05m`. */
export function formatDuration(ms: number): string {
  if (ms < 10_000) return `${Number((ms / 1000).toFixed(1))}s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds}s`;
  const [count, large, small] = seconds < 3600 ? [seconds, "m", "s"] : [Math.round(seconds / 60), "h", "m"];
  const rest = count % 60 === 0 ? "" : ` ${String(count % 60).padStart(2, "0")}${small}`;
  return `${Math.floor(count / 60)}${large}${rest}`;
}

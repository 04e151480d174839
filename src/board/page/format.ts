const UNITS = [
  ["d", 86_400_000],
  ["h", 3_600_000],
  ["m", 60_000],
  ["s", 1000],
] as const;
const MONTH_MS = 30 * 86_400_000;

const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });
const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "full" });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "short" });
const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: "medium" });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

export const count = (n: number): string => n.toLocaleString("en");
export const day = (at: string): string => DAY.format(new Date(at));
export const clock = (at: string): string => CLOCK.format(new Date(at));
export const moment = (at: string | number): string => MOMENT.format(new Date(at));
export const shortCommit = (commit: string): string => commit.slice(0, 7);

/** The end of a stretch of time, with its date only if that is another than the start's. */
export function endMoment(start: number, end: number): string {
  return (DATE.format(start) === DATE.format(end) ? TIME : MOMENT).format(end);
}

/** Its two largest units: `1h 20m`. Below ten seconds, tenths count. */
export function duration(ms: number): string {
  if (ms < 10_000) return `${(Math.max(ms, 0) / 1000).toFixed(1)}s`;
  const index = UNITS.findIndex(([, size]) => ms >= size);
  const parts = UNITS.map(([unit, size], at) => [Math.floor((ms % (UNITS[at - 1]?.[1] ?? Infinity)) / size), unit]);
  return parts
    .slice(index, index + 2)
    .filter(([amount]) => amount !== 0)
    .map((part) => part.join(""))
    .join(" ");
}

export function ago(at: string, now: number): string {
  const elapsed = now - Date.parse(at);
  if (Math.abs(elapsed) < 60_000) return "just now";
  if (elapsed < 0 || elapsed > MONTH_MS) return DATE.format(new Date(at));
  return `${duration(elapsed).split(" ")[0]} ago`;
}

export function dollars(usd: number): string {
  return usd > 0 && usd < 0.01 ? "<$0.01" : `$${usd.toFixed(2)}`;
}

export function size(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 2 ** 20 ? `${Math.round(bytes / 1024)} KB` : `${(bytes / 2 ** 20).toFixed(1)} MB`;
}

/** `in_progress` as `In progress`. */
export function label(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1).replaceAll("_", " ");
}

export const PRIORITIES = ["P0 Critical", "P1 High", "P2 Normal", "P3 Low", "P4 Backlog"];

export function commaSeparated(text: string): string[] {
  return text.split(",").flatMap((part) => part.trim() || []);
}

/** Control characters other than tab and newline, and the marks that reorder or break the text around them. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: removing them is the point
const CONTROLS = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: removing them is the point
const COLOUR_CODES = /\x1b\[[0-9;?]{0,32}[a-zA-Z]/g;

/** Text that cannot steer a terminal. */
export function plainText(text: string): string {
  return text.replace(COLOUR_CODES, "").replace(CONTROLS, "");
}

/** Plain text on a single line, cut to `max` characters. */
export function oneLine(text: string, max: number = Number.POSITIVE_INFINITY): string {
  const line = plainText(text.replace(/\s+/g, " ")).trim();
  if (line.length <= max) return line;
  return `${line.slice(0, max - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

export function plural(count: number, noun: string, many: string = `${noun}s`): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${count === 1 ? noun : many}`;
}

/** The first few items, and how many more there are. */
export function someOf(items: readonly string[], max: number = 5): string {
  const shown = items.slice(0, max).join(", ");
  return items.length > max ? `${shown} and ${items.length - max} more` : shown;
}

/** One word for a POSIX shell. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** The text without the user and password of any URL in it. */
export function withoutCredentials(text: string): string {
  return text.replace(/:\/\/[^\s"']{0,2000}@/g, "://");
}

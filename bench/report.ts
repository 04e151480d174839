export interface Settings {
  /** The tracker sizes, smallest first. */
  sizes: readonly number[];
  rounds: number;
}

export const count = (value: number): string => value.toLocaleString("en");
export const time = (ms: number): string => (ms < 1000 ? `${ms.toFixed(0)} ms` : `${(ms / 1000).toFixed(2)} s`);

/** A ratio, marked if it is above its target. */
export function ratio(value: number, target: number = Number.POSITIVE_INFINITY): string {
  return value.toFixed(2) + (value > target ? " **miss**" : "");
}

/** A count, marked if it is above its target. */
export function atMost(value: number, target: number = Number.POSITIVE_INFINITY): string {
  return `${value}${value > target ? " **miss**" : ""}`;
}

export function megabytes(value: number, target: number = Number.POSITIVE_INFINITY): string {
  return `${value.toFixed(0)} MB${value > target ? " **miss**" : ""}`;
}

/** Prints a Markdown table, as docs/performance.md holds them. */
export function printTable(heading: string, header: readonly string[], rows: readonly (readonly string[])[]): void {
  const line = (cells: readonly string[]): string => `| ${cells.join(" | ")} |`;
  console.log(["", `### ${heading}`, "", line(header), line(header.map(() => "---")), ...rows.map(line)].join("\n"));
}

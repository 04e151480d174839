import colours from "picocolors";
import type { Terminal } from "../terminal.js";

/** Measures plain text in a terminal's columns. */
export interface Ruler {
  width(text: string): number;
  /** As much of the text as fits. */
  start(text: string, columns: number): string;
}

export type Style = ReturnType<typeof colours.createColors> & { columns: number; ruler: Ruler };

const narrowRuler: Ruler = {
  width: (text) => text.length,
  start: (text, columns) => text.slice(0, columns).replace(/[\ud800-\udbff]$/, ""),
};

/** Whether each character takes one column: Latin letters, punctuation, and the arrows and lines that we draw. */
export function isNarrow(text: string): boolean {
  return /^[\0-\u02ff\u2010-\u2027\u2190-\u21ff\u2500-\u259f\u2713\u2717]*$/.test(text);
}

export function styleFor(terminal: Terminal, stream: "stdout" | "stderr"): Style {
  const { NO_COLOR, FORCE_COLOR, TERM } = terminal.env;
  const coloured = !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== "0" : TERM !== "dumb" && terminal.isTerminal(stream));
  return { ...colours.createColors(coloured), columns: terminal.columns(), ruler: narrowRuler };
}

/** Colours a ticket's status, a run's state or a check's result by what it means. */
export function paintState(style: Style, state: string): string {
  if (/fail|abandoned|deleted/.test(state)) return style.red(state);
  if (/blocked|checkpoint|paused|proposed|waiting/.test(state)) return style.yellow(state);
  if (/closed|complete|passed|landed|done/.test(state)) return style.green(state);
  return /in_progress|active|verifying|running/.test(state) ? style.cyan(state) : state;
}

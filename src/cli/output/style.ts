import colours from "picocolors";
import type { Terminal } from "../terminal.js";

export type Style = ReturnType<typeof colours.createColors> & { columns: number };

export function styleFor(terminal: Terminal, stream: "stdout" | "stderr"): Style {
  const { NO_COLOR, FORCE_COLOR, TERM } = terminal.env;
  const coloured = !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== "0" : TERM !== "dumb" && terminal.isTerminal(stream));
  return { ...colours.createColors(coloured), columns: terminal.columns() };
}

/** Colours a ticket's status, a run's state or a check's result by what it means. */
export function paintState(style: Style, state: string): string {
  if (/fail|abandoned|deleted/.test(state)) return style.red(state);
  if (/blocked|checkpoint|paused|proposed|waiting/.test(state)) return style.yellow(state);
  if (/closed|complete|passed|landed|done/.test(state)) return style.green(state);
  return /in_progress|active|verifying|running/.test(state) ? style.cyan(state) : state;
}

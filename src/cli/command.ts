import type { Session } from "../tracker/session.js";
import type { Answer, Format } from "./output/answer.js";
import type { Terminal } from "./terminal.js";

interface Values {
  text: string;
  flag: boolean;
  /** A whole number, 0 or more. */
  count: number;
  /** Repeated, or the remaining words. */
  list: string[];
}

/** An argument that the usage line names is positional. Any other is a flag: `allRows` becomes `--all-rows`. */
export interface Argument<Kind extends keyof Values = keyof Values> {
  kind: Kind;
  describe: string;
  alias?: string;
  required?: boolean;
}

export type Arguments = Record<string, Argument>;

export type ValuesOf<A extends Arguments> = {
  [Name in keyof A]: Values[A[Name]["kind"]] | (A[Name] extends { required: true } ? never : undefined);
};

function argument<Kind extends keyof Values>(kind: Kind): (describe: string, alias?: string) => Argument<Kind> {
  return (describe, alias) => ({ kind, describe, alias });
}

export const text = argument("text");
export const flag = argument("flag");
export const count = argument("count");
export const list = argument("list");

export function required<A extends Argument>(optional: A): A & { required: true } {
  return { ...optional, required: true };
}

/** What a running command may use. */
export interface Call {
  /** Opens the repository on first use. */
  session(): Promise<Session>;
  terminal: Terminal;
  format: Format;
  /** The folder that -C names, or else the current one. */
  cwd: string;
  /** Free text: the value itself, all of stdin for `-`, or the content of `file`. */
  text(value: string | undefined, file?: string): Promise<string | undefined>;
  /** This command line with another `--offset`, for the hint under a list that goes on. */
  withOffset(offset: number): string;
}

export interface Command<A extends Arguments = Arguments> {
  /** As yargs reads it: `link <from> <to> [relation]`. */
  usage: string;
  aliases?: readonly string[];
  describe: string;
  args: A;
  /** Whole command lines. A test checks each against the parser. */
  examples: readonly [string, ...string[]];
  /** Imports its operation only now, so that no command pays for another's code. */
  run(args: ValuesOf<A>, call: Call): Promise<Answer>;
}

/** A program, or a word such as `ticket` that has commands under it. */
export interface Group {
  usage: string;
  describe: string;
  commands: readonly (Command | Group)[];
  /** The same commands under headings, for a program that has too many for one list. */
  sections?: readonly Section[];
  examples: readonly [string, ...string[]];
}

export interface Section {
  heading: string;
  commands: readonly (Command | Group)[];
}

export function command<A extends Arguments>(definition: Command<A>): Command {
  return definition as unknown as Command;
}

export function nameOf({ usage }: Command | Group): string {
  return usage.split(" ")[0] ?? usage;
}

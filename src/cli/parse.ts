import yargs, { type Argv } from "yargs";
import { badInput, type KeelsonError } from "../errors.js";
import { oneLine } from "../text.js";
import { VERSION } from "../version.js";
import { GLOBAL_ARGUMENTS } from "./arguments.js";
import { type Argument, type Arguments, type Command, type Group, nameOf, type ValuesOf } from "./command.js";
import { sectionsText } from "./help-sections.js";
import { misreadingOf, refuseBundledFlags } from "./misreadings.js";
import { shield, unshield } from "./shield.js";

export type Globals = ValuesOf<typeof GLOBAL_ARGUMENTS>;

/** A command to run, or text that yargs made: help or the version. */
export type Parsed = { command: Command; args: ValuesOf<Arguments>; globals: Globals } | { output: string };

const PARSER = {
  // Otherwise the id 12e3 would become 12000.
  "parse-numbers": false,
  "parse-positional-numbers": false,
  "camel-case-expansion": false,
  "dot-notation": false,
  "greedy-arrays": false,
};

export async function parseCommandLine(
  program: Group,
  words: readonly string[],
  columns: number = 120,
): Promise<Parsed> {
  const argv = withHelpAsFlag(program, words);
  refuseBundledFlags(argv);
  let parsed: Parsed | undefined;
  let path = nameOf(program);
  let usage = path;
  const usageError = (message: string): KeelsonError =>
    badInput("usage", `${oneLine(unshield(message), 300).replace(/[.?]?$/, (end) => end || ".")}`, {
      hint: `${path} --help`,
    });

  const addGroup = (parser: Argv, group: Group): void => {
    // Help and "did you mean" need every command. Running one needs only that one.
    const named = group.commands.filter((each) => namesOf(each).some((name) => argv.includes(name)));
    const needsAll = named.length === 0 || argv.some((word) => ["-h", "--help"].includes(word));
    for (const entry of needsAll ? group.commands : named) addEntry(parser, entry);
    parser.demandCommand(1, "Name a command").recommendCommands();
  };
  const addEntry = (parser: Argv, entry: Command | Group): void => {
    const build = (inner: Argv): void => {
      usage = `${path} ${entry.usage}`;
      path += ` ${nameOf(entry)}`;
      if ("commands" in entry) addGroup(inner, entry);
      else declare(inner, entry.args, entry.usage);
      inner.epilogue(examplesOf(entry));
    };
    parser.command([entry.usage, ...namesOf(entry).slice(1)], entry.describe, build, (raw) => {
      if ("commands" in entry) return;
      const globals = valuesOf(GLOBAL_ARGUMENTS, raw, argv, usageError) as Globals;
      parsed = { command: entry, args: valuesOf(entry.args, raw, argv, usageError), globals };
    });
  };

  const width = Math.min(columns, 120);
  const parser = yargs()
    .scriptName(path)
    .usage(`$0 <command>\n\n${program.describe}`)
    .parserConfiguration(PARSER)
    .locale("en")
    .wrap(width)
    .strict()
    .version(VERSION)
    .alias("help", "h")
    .fail((message, error) => {
      if (error && error.name !== "YError") throw error;
      if (message.startsWith("Not enough non-option")) throw usageError(`Too few arguments. The form is: ${usage}`);
      const bare = /^Not enough arguments following: (.+)/.exec(message)?.[1]?.replace(/^(?=..)/, "-");
      if (bare) throw usageError(`-${bare} needs a value. Join one that starts with a dash to it: -${bare}=<value>`);
      throw (
        (path === nameOf(program) &&
          withoutItsGroup(
            program,
            argv.find((word) => !word.startsWith("-")),
          )) ||
        usageError(message)
      );
    });
  withoutHelpCache(parser);
  declare(parser, GLOBAL_ARGUMENTS, "");
  parser.group([...Object.keys(GLOBAL_ARGUMENTS), "help", "version"], "Everywhere:");
  addGroup(parser, program);

  let output = "";
  await parser.parseAsync(shield(argv), {}, (_error: unknown, _argv: unknown, text: string) => {
    output = text;
  });
  const isProgramHelp = output.startsWith(`${nameOf(program)} <command>`);
  return parsed ?? { output: isProgramHelp ? programHelp(program, output, width) : output };
}

/** yargs lays out the help after every command, in case the handler should fail. Ours cannot, and it is slow. */
function withoutHelpCache(parser: Argv): void {
  const internals = parser as unknown as { getInternalMethods(): { getUsageInstance(): object } };
  Object.assign(internals.getInternalMethods().getUsageInstance(), { cacheHelpMessage: (): void => {} });
}

/** What yargs wrote, with the program's sections in place of its one list of commands. */
function programHelp(program: Group, written: string, width: number): string {
  const { sections } = program;
  const help = sections
    ? written.replace(/^Commands:\n.*?(?=\n\nEverywhere:)/ms, () => sectionsText(nameOf(program), sections, width))
    : written;
  return `${help}\n\n${examplesOf(program)}`;
}

/** No words at all, `help ticket` and `ticket help` ask for help. After a command, "help" is text. */
function withHelpAsFlag(program: Group, words: readonly string[]): readonly string[] {
  const [first = "help", ...rest] = words;
  if (first === "help") return [...rest, "--help"];
  const isGroup = program.commands.some((each) => "commands" in each && nameOf(each) === first);
  return isGroup && rest[0] === "help" ? [first, ...rest.slice(1), "--help"] : words;
}

/** Other trackers have `create` and `close` at the top, and the nearest spelling here would be `ready` or `claim`. */
function withoutItsGroup(program: Group, word: string = ""): KeelsonError | undefined {
  const has = ({ commands }: Group): boolean => commands.some((each) => namesOf(each).includes(word));
  const group = has(program) ? undefined : program.commands.find((each) => "commands" in each && has(each));
  const meant = group && `${nameOf(program)} ${nameOf(group)} ${word}`;
  return meant ? badInput("usage", `Did you mean ${meant}?`, { hint: `${meant} --help` }) : undefined;
}

function namesOf(entry: Command | Group): string[] {
  return [nameOf(entry), ...(("aliases" in entry && entry.aliases) || [])];
}

function examplesOf({ examples }: Command | Group): string {
  return `Examples:\n${examples.map((example) => `  ${example}`).join("\n")}`;
}

export function flagName(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function isPositional(name: string, usage: string): boolean {
  return usage.split(" ").some((word) => word.replace(/^[<[](.+?)(\.\.)?[>\]]$/, " $1") === ` ${flagName(name)}`);
}

function declare(parser: Argv, args: Arguments, usage: string): void {
  for (const [name, { kind, describe, alias, required }] of Object.entries(args)) {
    const type = kind === "flag" ? "boolean" : "string";
    if (isPositional(name, usage)) parser.positional(flagName(name), { type, describe });
    else {
      const takesValue = kind !== "flag";
      parser.option(flagName(name), {
        type,
        describe,
        demandOption: required,
        requiresArg: takesValue,
        ...(alias && { alias }),
      });
    }
  }
}

type Refuse = (message: string) => KeelsonError;

function valuesOf(
  args: Arguments,
  raw: Record<string, unknown>,
  argv: readonly string[],
  refuse: Refuse,
): ValuesOf<Arguments> {
  return Object.fromEntries(
    Object.entries(args).map(([name, argument]) => {
      const flag = flagName(name);
      const value = converted(flag, argument, raw[flag], refuse);
      const misreading = misreadingOf(flag, value, argv);
      if (misreading) throw refuse(misreading);
      return [name, value];
    }),
  );
}

function converted(name: string, { kind }: Argument, raw: unknown, refuse: Refuse): ValuesOf<Arguments>[string] {
  if (raw === undefined) return undefined;
  if (kind === "flag") return [raw].flat().at(-1) === true;
  const words = [raw].flat().map((word) => {
    if (typeof word !== "string") throw refuse(`--${name} needs a value`);
    return unshield(word);
  });
  if (kind === "list") return words;
  const [word = ""] = words;
  if (words.length > 1) throw refuse(`--${name} was given more than once`);
  if (kind === "text") return word;
  if (!/^\d{1,15}$/.test(word)) throw refuse(`--${name} takes a whole number, not "${word}"`);
  return Number(word);
}

import { allCommands, parseShell, type ShellCommand } from "./parse-shell.js";

/** Programs that may stop reading their input early. */
const EARLY_READERS = ["head", "grep", "egrep", "fgrep", "rg"];
const DRAIN_BYTES = 64 * 1024 * 1024;
/** Bash syntax by which several commands can come to read one pipe, beside a pipe into a loop or a group. */
const MAY_SHARE_A_PIPE = /<\(|\b(?:eval|exec|coproc|mkfifo)\b|`/;

// The last test leaves the commands of a sourced file alone, since their text is not known here.
const DRAIN = `keelson_drain() { local code=0; command "$@" || code=$?; if [ -p /dev/stdin ] && [ "\${BASH_SOURCE[2]:-\${BASH_SOURCE-}}" = "\${BASH_SOURCE-}" ]; then command head -c ${DRAIN_BYTES} >/dev/null; fi; return $code; }`;

/** Whether output is piped into `head` or `tail`, which hides a failure in a shell without pipefail. */
export function trimsOutput(command: string): boolean {
  return pipeReaders(allCommands(parseShell(command))).some((program) => program === "head" || program === "tail");
}

/**
 * Bash statements, to run before a command, that make its `| head` and `| grep -q` read to the end of their input.
 * Under pipefail an early stop kills the writer and fails a good check. Forgiving SIGPIPE would instead pass a test
 * run that was cut short. Reading on lets the writer finish and give its own verdict.
 */
export function drainPrelude(command: string): string[] {
  const commands = allCommands(parseShell(command));
  const readers = pipeReaders(commands);
  const sharesAPipe = MAY_SHARE_A_PIPE.test(command) || commands.some(mayShareItsInput);
  const drained = EARLY_READERS.filter((program) => {
    const piped = readers.filter((reader) => reader === program).length;
    const mentions = command.split(new RegExp(`\\b${program}\\b`)).length - 1;
    // In `… | while read f; do head -1 $f; done`, reading on would swallow the loop's input.
    return piped > 0 && (!sharesAPipe || mentions === piped);
  });
  const wrappers = drained.map(
    (program) => `if [ "$(type -t ${program})" = file ]; then ${program}() { keelson_drain ${program} "$@"; }; fi`,
  );
  return wrappers.length > 0 ? [DRAIN, ...wrappers] : [];
}

function mayShareItsInput(command: ShellCommand): boolean {
  const isCompound = command.group || command.keywords.length > 0 || /^(for|case|select)$/.test(programOf(command));
  return Boolean(command.isFunction || (command.joiner === "|" && isCompound));
}

function pipeReaders(commands: readonly ShellCommand[]): string[] {
  return commands.filter(({ joiner, keywords }) => joiner === "|" && keywords.length === 0).map(programOf);
}

function programOf({ words }: ShellCommand): string {
  return words.find(({ text }) => !/^\w+=/.test(text))?.text ?? "";
}

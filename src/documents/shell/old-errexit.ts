// Before bash 4.1, and so on macOS, a failing `[[ … ]]` or `(( … ))` does not stop a script under errexit.
import { shellWord } from "../../text.js";
import { parseShell, type ShellCommand } from "./parse-shell.js";

/** A `[[ … ]]` or `(( … ))` in a script. */
interface Conditional {
  /** Its text without what bash may change when it prints a command. WATCH makes the same of BASH_COMMAND. */
  key: string;
  /** `if`, `||` or the like handles its failure, so errexit ignores it. */
  isHandled: boolean;
  next: ShellCommand | undefined;
}

/** It may not stand before `||` or in an `if`, where every bash would ignore errexit. */
const IS_OLD_BASH = "keelson_old=$(set +e; (set -e; [[ a = b ]]; echo yes); :)";
const REFUSE =
  'echo "Not run: this bash would go on after a failing [[ ]] or (( )). Add || exit 1 to each, or install bash 4.1 or later." >&2; exit 2';

/**
 * Runs before each command, with the status of the one before. A subshell's exit could be handled by the command
 * around it, so one that finds its parent's failure ends the parent too.
 */
const WATCH = [
  'keelson_watch() { if [ "$1" != 0 ] && [ -n "$keelson_test" ]; then',
  'echo "Failed: $keelson_test" >&2; [ "$keelson_level" = "$BASH_SUBSHELL" ] || kill $$; exit "$1"; fi;',
  "keelson_test=; case $- in *e*) ;; *) return 0 ;; esac;",
  // biome-ignore-start lint/suspicious/noTemplateCurlyInString: this is bash
  '[ "${BASH_SOURCE[1]:-${BASH_SOURCE-}}" = "${BASH_SOURCE-}" ] || return 0;',
  "case $2 in '[[ '* | '(('*) ;; *) return 0 ;; esac;",
  "local key=${2//-n /}; key=${key//[[:space:]\\\"\\'\\\\]/};",
  // biome-ignore-end lint/suspicious/noTemplateCurlyInString: this is bash
  'case $keelson_handled in *" $key "*) ;; *) keelson_test=$2 keelson_level=$BASH_SUBSHELL ;; esac; }',
].join(" ");

/**
 * Bash statements, to run before a script, that make an old bash stop where a current one does. They do nothing in
 * a current one. Where the script's text leaves a doubt, a failing conditional stops it.
 */
export function errexitPrelude(script: string): string[] {
  const commands = parseShell(script);
  const conditionals = conditionalsIn(commands, false);
  const unhandled = conditionals.filter(({ isHandled }) => !isHandled);
  // The last command's status is the script's in any bash.
  const last = commands.at(-1)?.conditional === undefined ? undefined : conditionals.at(-1);
  if (unhandled.every((conditional) => conditional === last)) return [];

  const doubtful = new Set(unhandled.filter((conditional) => conditional !== last).map(({ key }) => key));
  const handled = conditionals.map(({ key }) => key).filter((key) => !doubtful.has(key));
  // Defining a function resets the status and runs no trap first. In bash 3.2 a trap resets PIPESTATUS.
  const cannotWatch = unhandled.some(({ next }) => next?.isFunction) || script.includes("PIPESTATUS");
  const remedy = cannotWatch
    ? REFUSE
    : [
        `keelson_test= keelson_handled=${shellWord(` ${handled.join(" ")} `)}`,
        WATCH,
        "set -o functrace",
        // The last argument keeps `$_` as it was.
        `trap 'keelson_watch $? "$BASH_COMMAND" "$_"' DEBUG`,
      ].join("; ");
  return [IS_OLD_BASH, `if [ -n "$keelson_old" ]; then ${remedy}; fi`];
}

/** Command substitutions are left out: errexit is off in them. */
function conditionalsIn(commands: readonly ShellCommand[], isAllHandled: boolean, isBody = false): Conditional[] {
  /** For each `if`, `while` or `for` whose `then` or `do` is still to come, whether it has a condition. */
  const heads: boolean[] = [];
  const blocks = handledBlocks(commands);
  return commands.flatMap((command, index) => {
    for (const keyword of command.keywords) {
      if (/^(if|elif|while|until)$/.test(keyword)) heads.push(true);
      if (keyword === "then" || keyword === "do") heads.pop();
    }
    if (/^(for|select)$/.test(command.words[0]?.text ?? "")) heads.push(false);
    const next = commands[index + 1];
    // A function's last status is that of its call, which any bash judges rightly.
    const isPassedOn = next ? next.joiner !== ";" : isBody && !command.group;
    const isInHandled = isAllHandled || blocks.some(([first, last]) => first <= index && index <= last);
    const isHandled = isInHandled || isPassedOn || heads.includes(true) || command.keywords.includes("!");
    if (command.group) {
      const isPiped = next?.joiner === "|" || next?.joiner === "&";
      return conditionalsIn(command.group, isHandled && (isInHandled || !isPiped), command.isFunction);
    }
    if (command.conditional === undefined) return [];
    return [{ key: command.conditional.replaceAll("-n ", "").replace(/[ \t\n\r\v\f"'\\]/g, ""), isHandled, next }];
  });
}

/** The first and last command of each `if`, loop or `case` that `&&` or `||` follows. */
function handledBlocks(commands: readonly ShellCommand[]): [number, number][] {
  const starts: number[] = [];
  return commands.flatMap(({ keywords, words }, index) =>
    [...keywords, words[0]?.source ?? ""].flatMap((word): [number, number][] => {
      if (/^(if|while|until|for|select|case)$/.test(word)) starts.push(index);
      const start = /^(fi|done|esac)$/.test(word) ? starts.pop() : undefined;
      return start !== undefined && /&&|\|\|/.test(commands[index + 1]?.joiner ?? "") ? [[start, index]] : [];
    }),
  );
}

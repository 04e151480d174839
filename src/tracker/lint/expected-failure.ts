import { parseShell, type ShellCommand } from "../../documents/shell/parse-shell.js";

const EXPECTS_FAILURE = /^(?:test|\[\[?) "?\$\{?(\?|\w+)\}?"? (?:(?:-ne|-gt|!=) "?0|(?:-eq|==?) "?[1-9])/;

/** Whether a check tests that a command has failed, as `grep x f; test $? -ne 0` does. Errexit ends it before the test. */
export function testsStatusTooLate(command: string): boolean {
  const commands = parseShell(command);
  const savedTooLate = new Set<string>();
  for (const [index, each] of commands.entries()) {
    const text = textOf(each);
    if (/^set \+\w*e/.test(text)) return false;
    const before = commands[index - 1];
    // Errexit spares a negated command, and one that `&&` or `||` follows.
    const isTooLate =
      each.joiner === ";" &&
      before !== undefined &&
      !["&&", "||"].includes(before.joiner) &&
      before.keywords.length === 0;
    const saved = /^(\w+)="?\$\?/.exec(text)?.[1];
    if (saved && isTooLate) savedTooLate.add(saved);
    const tested = EXPECTS_FAILURE.exec(text)?.[1];
    const failsThen = commands
      .slice(index + 1, index + 3)
      .some((next) => next.joiner !== "||" && /^exit [1-9]/.test(textOf(next)));
    if (tested && !failsThen && (tested === "?" ? isTooLate : savedTooLate.has(tested))) return true;
  }
  return false;
}

function textOf({ conditional, words }: ShellCommand): string {
  return conditional ?? words.map(({ source }) => source).join(" ");
}

import { allCommands, parseShell, type Word } from "./parse-shell.js";

/** Whether output is piped into `head` or `tail`, which hides a failure in a shell without pipefail. */
export function trimsOutput(command: string): boolean {
  return pipeReaders(command).some(([program]) => program?.text === "head" || program?.text === "tail");
}

/** Where the programs start that stop reading their pipe early: `head`, `grep -q` and `grep -m`. */
export function earlyReaderOffsets(command: string): number[] {
  // In a `case` pattern a bar is no pipe.
  if (/\besac\b/.test(command)) return [];
  return pipeReaders(command)
    .flatMap(([program, ...words]) => {
      const isQuiet = words.some(({ text }) => /^-[a-zA-Z]*[qml]|^--(quiet|silent|max-count)/.test(text));
      const stopsEarly = program?.text === "head" || (/^([ef]?grep|rg)$/.test(program?.text ?? "") && isQuiet);
      return program && stopsEarly ? [program.start] : [];
    })
    .sort((a, b) => a - b);
}

function pipeReaders(command: string): Word[][] {
  return allCommands(parseShell(command))
    .filter(({ joiner, keywords }) => joiner === "|" && keywords.length === 0)
    .map(({ words }) => words);
}

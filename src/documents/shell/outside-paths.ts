import { posix } from "node:path";
import { parseShell, type ShellCommand } from "./parse-shell.js";

export interface OutsidePath {
  /** Absolute, or starting with `~` or `..`. */
  path: string;
  /** The command moves there, as `cd` and `make -C` do. Otherwise it is an argument. */
  entered: boolean;
}

const ENTERING_FLAG = /^--(prefix|cwd|dir|directory|root|rootdir|work-tree|git-dir)$/;
const TAKES_NO_PATHS = new Set(["echo", "printf"]);
const TAKES_A_PATTERN = /^([ef]?grep|rg|sed|awk)$/;
const SHELL = /^(ba|z|da)?sh$/;

/** The paths that a command names which do not lie under the folder that it starts in. Its programs do not count. */
export function outsidePaths(command: string): OutsidePath[] {
  return pathsOf(parseShell(command), ".");
}

/** The first place outside the repository that a check plainly relies on, judging by its text alone. */
export function leavesRepository(command: string): string | undefined {
  return outsidePaths(command).find(({ path, entered }) => entered || isPersonal(path))?.path;
}

/** A home folder, or a neighbour of the repository: a place that differs from one machine to the next. */
export function isPersonal(path: string): boolean {
  return /^(~|\.\.|\/home|\/Users|\/root|[a-z]:)(\/|$)/i.test(path);
}

function pathsOf(commands: readonly ShellCommand[], start: string): OutsidePath[] {
  const found: OutsidePath[][] = [];
  let folder = start;
  for (const command of commands) {
    for (const inner of [command.group ?? [], ...command.substitutions]) found.push(pathsOf(inner, folder));
    const words = command.words.map((word) => word.text);
    const firstWord = words.findIndex((word) => !/^\w+=/.test(word));
    const assignments = firstWord < 0 ? words : words.slice(0, firstWord);
    const [program = "", ...args] = words.slice(assignments.length);
    const script = SHELL.test(program) && /^-\w*c$/.test(args[0] ?? "") ? args[1] : undefined;
    if (script !== undefined) found.push(pathsOf(parseShell(script), folder));
    else if (program === "cd" || program === "pushd") {
      folder = located(args.find((arg) => !/^-./.test(arg)) ?? "~", folder);
      found.push(ifOutside(folder, true));
    } else {
      const values = assignments.filter((word) => !word.startsWith("PATH=")).map((word) => word.replace(/^\w+=/, ""));
      const named = [...values, ...command.inputs.map((word) => word.text), ...operands(program, args)];
      const entersNext = (flag = ""): boolean => ENTERING_FLAG.test(flag) || flag === "-C";
      found.push(named.flatMap((word, index) => ifOutside(located(word, folder), entersNext(named[index - 1]))));
    }
  }
  return found.flat();
}

function operands(program: string, args: readonly string[]): string[] {
  if (TAKES_NO_PATHS.has(program)) return [];
  const pattern = TAKES_A_PATTERN.test(program) ? args.findIndex((arg) => !/^(-|\d+$)/.test(arg)) : -1;
  return args.filter((_, index) => index !== pattern).flatMap((arg) => /^(--[\w-]+)=(.*)/.exec(arg)?.slice(1) ?? arg);
}

/** Stands for a folder that only running the command would tell. */
const UNKNOWN = "$";
const LONGEST_PATH = 4096;

function located(word: string, folder: string): string {
  const path = word.replace(/^\$(HOME\b|\{HOME\})/, "~").replace(/^\$(PWD\b|\{PWD\}|\(pwd\))/, ".");
  if (/^(~(\/|$)|[a-z]:[/\\])/i.test(path)) return path.replaceAll("\\", "/");
  if (path.startsWith("/")) return posix.normalize(path);
  const isUnknown = /^[$`]|^-$/.test(path) || folder === UNKNOWN || folder.length > LONGEST_PATH;
  return isUnknown ? UNKNOWN : posix.join(folder, path);
}

function ifOutside(path: string, entered: boolean): OutsidePath[] {
  return path.startsWith("/") || isPersonal(path) ? [{ path, entered }] : [];
}

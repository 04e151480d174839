import { isAbsolute, relative, sep } from "node:path";
import { parseShell, type Word } from "../../../documents/shell/parse-shell.js";
import { type AllowedCommand, allowedCommands } from "../allowed-commands.js";
import type { Act } from "./tool-call.js";

/** What an agent is granted. Nothing here reads the disk but `realPath`. */
export interface Permits {
  worktree: string;
  resultDir: string;
  readOnly: boolean;
  checks: readonly string[];
  /** Each is a kind of tool, or `execute(<the start of a command>)`. */
  allowedTools: readonly string[];
  /** Where an absolute path leads once its links are followed, whether or not it exists. */
  realPath(path: string): string;
}

const READS = ["read", "search"];
const WRITES = ["edit", "delete", "move"];
export const TOOL_KINDS = [...READS, ...WRITES, "execute", "fetch", "think", "switch_mode", "other"];

/** Some agents ask before every command, and could not look around without these. */
const LOOKS = ["pwd", "ls", "cat", "head", "tail", "wc", "grep", "git status", "git diff", "git log", "git show"];
/** With these a look writes a file, or follows links to anywhere. */
const MORE_THAN_A_LOOK = /^--(?:ou|der)|^-\w*[RL]/;
const HARMLESS_REDIRECT = / (?:[12]?>&[12]|[12&]?> ?\/dev\/null)(?=$|[ ;&|])/g;
const QUOTED = /'[^']*'|"[^"$`\\]*"/g;
/** Outside quotes, these can make a command do more than its words say. */
const SHELL_SYNTAX = /[$`<>(){}\\'"#!]|(?:^|[\s=:])~/;

/** The command that a rule such as `execute(npm run)` allows, with any arguments. */
export function commandOfRule(rule: string): string | undefined {
  return /^execute\((\S.*)\)$/.exec(rule)?.[1]?.trim();
}

/** Why the act is refused, or undefined if it is granted. */
export function objectionTo(act: Act, permits: Permits): string | undefined {
  const { kind, paths } = act;
  const isWrite = WRITES.includes(kind);
  if (kind === "think") return undefined;
  if (permits.readOnly && isWrite) return "it may only read";
  if (permits.allowedTools.includes(kind) && !(permits.readOnly && kind === "execute")) return undefined;
  if (kind === "execute") return objectionToCommand(act, permits);
  if (!isWrite && !READS.includes(kind)) return `allowed_tools does not have "${kind}"`;
  if (paths.length === 0 && kind !== "search") return "it does not say which file";
  return paths.every((path) => isInside(path, permits.worktree, permits)) ? undefined : "it is outside the worktree";
}

function objectionToCommand({ command = "", folder = ".", paths }: Act, permits: Permits): string | undefined {
  const { worktree, readOnly, checks, allowedTools } = permits;
  if (![folder, ...paths].every((path) => isInside(path, worktree, permits))) return "it is outside the worktree";
  if (!readOnly && checks.some((check) => check.trim() === command.trim())) return undefined;
  const plain = command.replace(HARMLESS_REDIRECT, "");
  if (SHELL_SYNTAX.test(plain.replace(QUOTED, "q")))
    return "only a check, exactly as it is written, may use expansions, groups or redirections";

  const ruled = readOnly ? [] : allowedTools.flatMap((rule) => commandOfRule(rule) ?? []);
  const allowed = readOnly ? [] : allowedCommands(checks);
  // A `cd` may fail, or hold only within its pipe, so a path must be safe from each folder so far.
  const folders = [joined(worktree, folder)];
  const parts = parseShell(plain);
  for (const { words, keywords } of parts) {
    const text = words.map(({ source }) => source).join(" ");
    if (keywords.length > 0) return "only a check, exactly as it is written, may use loops or conditions";
    if (ruled.some((start) => startsWith(text, start))) continue;
    const isCd = /^cd [^-]/.test(text) && words.length === 2;
    const free = isCd ? words.slice(1) : freeWords(words, text, allowed);
    if (!free) return readOnly ? "it may only read" : "it is not a check, a test command or in allowed_tools";
    if (!free.every((word) => folders.every((from) => staysInside(word, from, permits))))
      return "it names a path outside the worktree";
    if (isCd) folders.push(joined(folders.at(-1) ?? worktree, words[1]?.text ?? ""));
  }
  return parts.length > 0 ? undefined : "it does not say which command";
}

/** The words that the agent added to a command that it may run, or undefined if it is no such command. */
function freeWords(words: readonly Word[], text: string, allowed: readonly AllowedCommand[]): Word[] | undefined {
  if (allowed.some((each) => each.text === text)) return [];
  const isLook = !words.some((word) => MORE_THAN_A_LOOK.test(word.text));
  const starts = [...allowed.filter((each) => each.takesArguments).map((each) => each.text), ...(isLook ? LOOKS : [])];
  const start = starts.find((each) => startsWith(text, each));
  return start === undefined ? undefined : words.slice(parseShell(start)[0]?.words.length);
}

function startsWith(command: string, start: string): boolean {
  return command === start || command.startsWith(`${start} `);
}

/** Any word may be a path, as may an option's value. A pattern that starts with a dot may match `..`. */
function staysInside({ text }: Word, from: string, permits: Permits): boolean {
  const paths = [text, text.slice(text.indexOf("=") + 1), text.replace(/^-\w+/, "")];
  return !/(?:^|\/)\.[*?[]/.test(text) && paths.every((path) => isInside(path, from, permits));
}

/** The worktree's `.git` is not the agent's: it says where the repository is. */
function isInside(path: string, from: string, { worktree, resultDir, realPath }: Permits): boolean {
  const real = realPath(joined(from, path));
  return [worktree, resultDir].some((root) => {
    const [first = ""] = relative(realPath(root), real).split(sep);
    return first !== ".." && first.toLowerCase() !== ".git" && !path.startsWith("~");
  });
}

/** Not `resolve`, which would drop a link that `..` follows. */
function joined(from: string, path: string): string {
  return isAbsolute(path) ? path : `${from}/${path}`;
}

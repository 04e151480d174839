// Whether a project's own script can be a gate. A gate has to end by itself, change no file, and be able to pass.
import { posix } from "node:path";
import { allCommands, parseShell } from "../../../documents/shell/parse-shell.js";
import { type Folder, tableAt } from "./folder.js";
import { makefileIn } from "./makefile.js";

/** Words that follow a script's name in a note. */
export const FAULTS = {
  watches: "watches or waits for a person",
  rewrites: "rewrites files",
  placeholder: "is a placeholder",
  watchesOutsideCi: "watches unless CI is set",
} as const;
export type Fault = keyof typeof FAULTS;

/** Where a command runs: its folder, and the workspaces whose scripts it can start. */
export interface ScriptContext {
  folder: Folder;
  members: readonly Folder[];
}

/** One program and its arguments. */
type Words = readonly string[];

const WATCH_FLAG = /^--(watch(All|-all)?|ui|open|looponfail|auto-watch|inspect-brk|no-single-run)(=true)?$/;
const WATCHERS = /^(nodemon|chokidar|onchange|watchexec|entr|ptw|pytest-watch(er)?|tsc-watch|npm-watch|cargo-watch)$/;
const WATCHING_SUBCOMMAND =
  /(^| )((vitest|tsx|cargo|turbo|nx|parcel) watch|(vitest|vite|next|nuxt|astro) dev|cypress open|(webpack|vite|ng) serve)( |$)/;
/** For npm and pnpm, -w names a workspace, and for Jest the number of workers. */
const W_WATCHES = /^(tsc|vue-tsc|tsgo|vitest|mocha|ava|tap|rollup|webpack|babel|vite|esw|tsdown)$/;
const W_WRITES = /^(prettier|gofmt|goimports|gofumpt|shfmt)$/;
const WRITE_FLAG = /^--(write|fix|fix-only|apply|apply-unsafe|in-place|update-?[sS]napshots?|snapshot-update)(=true)?$/;
const U_UPDATES = /^(jest|vitest|ava|playwright|react-scripts)$/;
/** Formatters and generators that write unless they are told only to look. */
const WRITES_UNLESS_CHECKING =
  /(^| )((cargo( \+\S+)?|go|deno|dprint|terraform) fmt|ruff format|black|isort|rustfmt|oxfmt|automd|doctoc|pretty-quick|lint-staged|go mod tidy|go generate|pre-commit run|(gts|manypkg) fix)( |$)/;
const CHECK_FLAG = /^--?(check|check-only|diff|list-different)$/;

const RUNNERS = /^(npm|pnpm|yarn|bun|nr|run|run-s|run-p|npm-run-all2?|concurrently|turbo|lerna|nx|wsrun|--run)$/;
const IN_WORKSPACES =
  /^(turbo|lerna|nx|wsrun|workspaces?|-r|-F|-w|-ws|-C|--(recursive|filter|workspaces?|dir|prefix|cwd)(=.*)?)$/;
const INSTALLERS = /(^| )(install|add|echo|printf)( |$)/;

export function scriptsIn(folder: Folder): Map<string, string> {
  const scripts = Object.entries(tableAt(folder.json("package.json"), "scripts"));
  return new Map(scripts.filter((entry): entry is [string, string] => typeof entry[1] === "string"));
}

export function commandsOf(source: string): Words[] {
  return allCommands(parseShell(source))
    .map(({ words }) => words.map(({ text }) => text))
    .filter((words) => words.length > 0);
}

export interface Trace {
  /** Every command that it reaches, through other scripts, make targets and shell files. */
  commands: Words[];
  /** The scripts and targets among those, as `stepName` spells them. */
  steps: Set<string>;
}

export function stepName(folder: Folder, kind: "script" | "target" | "file", name: string): string {
  return JSON.stringify([folder.path, kind, name]);
}

/** Follows a command into whatever it may start. Where that is unclear it follows too much, never too little. */
export function trace(source: string, context: ScriptContext): Trace {
  const found: Trace = { commands: [], steps: new Set() };
  const pending = [{ source, folder: context.folder }];
  const enter = (folder: Folder, kind: "script" | "target" | "file", name: string, text: string | undefined): void => {
    const step = stepName(folder, kind, name);
    if (text === undefined || found.steps.has(step)) return;
    found.steps.add(step);
    pending.push({ source: text, folder });
  };
  for (const { source, folder: start } of pending) {
    let folder = start;
    for (const words of commandsOf(source)) {
      found.commands.push(words);
      if (words[0] === "cd") folder = folder.at(words[1] ?? ".");
      if (words[0] === "echo") continue;
      for (const [owner, name, text] of scriptsStartedBy(words, { ...context, folder })) {
        enter(owner, "script", name, text);
      }
      if (words.includes("make")) {
        const recipes = makefileIn(words.includes("-C") ? folder.at(words[words.indexOf("-C") + 1] ?? ".") : folder);
        for (const name of words) enter(folder, "target", name, recipes.get(name));
      }
      for (const file of words.filter((word, at) => (at === 0 || word.endsWith(".sh")) && folder.has(word))) {
        const text = folder.text(file);
        if (file.endsWith(".sh") || /^#!.*sh\b/.test(text)) enter(folder, "file", file, text);
      }
      // Such as concurrently "tsc -w" "jest", or sh -c "…".
      if (words.some((word) => /^(concurrently|cross-env-shell|sh|bash)$/.test(word))) {
        pending.push(
          ...words.filter((word) => word.includes(" ") && word !== source).map((source) => ({ source, folder })),
        );
      }
    }
  }
  return found;
}

function scriptsStartedBy(words: Words, { folder, members }: ScriptContext): [Folder, string, string][] {
  const runner = words.findIndex((word) => RUNNERS.test(word));
  if (runner < 0 || /^(make|cargo|go|uv|poetry|vitest)$/.test(words[0] ?? "")) return [];
  // `bun test` is bun's own test runner.
  if (words[runner] === "bun" && words[runner + 1] === "test") return [];
  const names = words
    .slice(runner + 1)
    .flatMap((word) => word.replace(/^(npm:|pnpm:|yarn:|bun:|--targets?=)/, "").split(","))
    .map(namePattern);
  const named = words.flatMap((word, at) => (/^(-C|--dir|--prefix|--cwd)$/.test(word) ? (words[at + 1] ?? []) : []));
  const inWorkspaces = words.slice(runner).some((word) => IN_WORKSPACES.test(word));
  // With pnpm alone, -w names the root.
  const isRoot = !inWorkspaces || (words[runner] === "pnpm" && words.includes("-w"));
  const owners = named.length > 0 ? named.map((path) => folder.at(path)) : isRoot ? [folder] : members;
  return owners.flatMap((owner) => {
    const scripts = scriptsIn(owner);
    return [...scripts.keys()]
      .filter((name) => names.some((matches) => matches(name)))
      .flatMap((name) => [`pre${name}`, name, `post${name}`])
      .flatMap((name): [Folder, string, string][] =>
        scripts.has(name) ? [[owner, name, scripts.get(name) ?? ""]] : [],
      );
  });
}

/** A script's name, npm-run-all's `lint:*`, or the start of pnpm's `/^lint:/`. */
function namePattern(word: string): (name: string) => boolean {
  const prefix = /^\/\^?([\w:-]+).*\/$/.exec(word)?.[1] ?? /^([^*]+)\*/.exec(word)?.[1];
  return (name) => (prefix === undefined ? name === word : name.startsWith(prefix));
}

/** The worst thing that any of these commands does. */
export function faultOf({ commands }: Pick<Trace, "commands">): Fault | undefined {
  const working = commands.filter((words) => !/^(echo|printf|exit|true|false|:)$/.test(words[0] ?? ""));
  const saysNoTests = commands.some((words) => /no test specified/i.test(words.join(" ")));
  const startsOnlyScripts = working.every((words) => /^(npm|make)$/.test(words[0] ?? ""));
  const faults = working.map(faultOfCommand);
  const fails = saysNoTests && commands.some((words) => words.join(" ") === "exit 1");
  if (fails || (startsOnlyScripts && working.length < commands.length && working.length <= 1)) return "placeholder";
  return (["watches", "rewrites", "watchesOutsideCi"] as const).find((fault) => faults.includes(fault));
}

function faultOfCommand(given: Words): Fault | undefined {
  const words = given.map(programName);
  const line = words.join(" ");
  if (INSTALLERS.test(line)) return undefined;
  const has = (pattern: RegExp): boolean => words.some((word) => pattern.test(word));
  const alwaysWatches =
    (/(^| )karma start/.test(line) && !has(/^--single-?[rR]un(=true)?$/)) ||
    (/(^| )ng test/.test(line) && !has(/^--(watch=false|no-watch)$/));
  if (has(WATCHERS) || WATCHING_SUBCOMMAND.test(line) || alwaysWatches) return "watches";
  const flags = words.map((_, at) => faultOfFlag(words, at));
  if (flags.includes("watches")) return "watches";
  if (flags.includes("rewrites") || (WRITES_UNLESS_CHECKING.test(line) && !has(CHECK_FLAG))) return "rewrites";
  const runsOnce = /^(run|bench|list|--run|--no-watch|--watch(All)?=false|CI=(true|1))$/;
  const watchesByDefault = has(/^vitest$/) || /(^| )(react-scripts|react-app-rewired|craco) test/.test(line);
  const own = words.filter((word, at) => word !== "run" || words.slice(0, at).includes("vitest"));
  return watchesByDefault && !own.some((word) => runsOnce.test(word)) ? "watchesOutsideCi" : undefined;
}

function faultOfFlag(words: Words, at: number): Fault | undefined {
  const word = words[at] ?? "";
  const follows = (program: RegExp): boolean => words.slice(0, at).some((each) => program.test(programName(each)));
  if (words[at + 1] === "false") return undefined;
  // Mocha's --ui names a style of test.
  if (word === "--ui" && !follows(/^(vitest|playwright)$/)) return undefined;
  if (WATCH_FLAG.test(word) || (word === "-w" && follows(W_WATCHES))) return "watches";
  const updates = /^(-u|--update)$/.test(word) && follows(U_UPDATES);
  return WRITE_FLAG.test(word) || updates || (/^-l?w$/.test(word) && follows(W_WRITES)) ? "rewrites" : undefined;
}

function programName(word: string): string {
  return /(^|\/)\.?bin\//.test(word) ? posix.basename(word).replace(/\.[cm]?js$/, "") : word;
}

/** A script that is one plain command, without the flags that make it watch or write. Undefined if that is no cure. */
export function withoutFaultyFlags(source: string): string | undefined {
  const [only, ...others] = parseShell(source);
  if (!only || others.length > 0 || only.group || /[<>$`#]/.test(source)) return undefined;
  const words = only.words.map(({ text }) => text);
  const program = words[0] ?? "";
  if (!/^(jest|vitest|mocha|ava|tsc|vue-tsc|eslint|oxlint|stylelint|standard|xo|biome)$/.test(program))
    return undefined;
  // Cut from the source, so that the quotes around globs stay as they were.
  const kept = [...(source.match(/(?:'[^']*'|"[^"]*"|\\.|[^\s'"\\])+/g) ?? [])].filter(
    (word, at) => !faultOfFlag(words, at) && !/^--(unsafe|fix-type=.*)$/.test(word),
  );
  if (program === "vitest") kept.splice(1, /^(watch|dev|run)$/.test(kept[1] ?? "") ? 1 : 0, "run");
  const command = kept.join(" ");
  return faultOf({ commands: commandsOf(command) }) ? undefined : command;
}

import { shellWord } from "../text.js";

/** The flags that say where and as whom a command ran, with their values. */
export type Context = Record<string, string | undefined>;

/** A hinted command must act in the same repository, and as the same actor, as the command that gave it. */
export function inContext(hint: string, context: Context): string {
  const directory = context["-C"];
  // Only git's hints are ever chained. In one of ours, && is part of an argument such as --agent-cmd.
  const chained = hint.startsWith("git ") ? hint.split(/ && (?=git |tiller )/) : [];
  if (chained.length > 1) return chained.map((each) => inContext(each, context)).join(" && ");
  if (hint.startsWith("git ") && directory !== undefined) return `git -C ${shellWord(directory)} ${hint.slice(4)}`;
  if (!/^(tiller|ahoy) /.test(hint)) return hint;
  // A quoted word, such as an agent's command, may hold what looks like a flag.
  const unquoted = hint.replace(/'[^']*'|\\'|"[^"]*"/g, (quoted) => "_".repeat(quoted.length));
  const flags = Object.entries(context).flatMap(([flag, value]) =>
    value === undefined || new RegExp(` ${flag}[ =]`).test(unquoted) ? [] : [` ${flag} ${shellWord(value)}`],
  );
  const end = unquoted.search(/ -- |$/);
  return hint.slice(0, end) + flags.join("") + hint.slice(end);
}

/** A command line with another `--offset`. */
export function withOffset(words: readonly string[], offset: number): string {
  const kept = words.filter((word, index) => !/^--offset(=|$)/.test(word) && words[index - 1] !== "--offset");
  const end = kept.includes("--") ? kept.indexOf("--") : kept.length;
  return kept.toSpliced(end, 0, "--offset", String(offset)).map(shellWord).join(" ");
}

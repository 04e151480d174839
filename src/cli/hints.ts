import { shellWord } from "../text.js";

/** The flags that say where and as whom a command ran, with their values. */
export type Context = Record<string, string | undefined>;

/** A hinted command must act in the same repository, and as the same actor, as the command that gave it. */
export function inContext(hint: string, context: Context): string {
  const directory = context["-C"];
  if (hint.startsWith("git ") && directory !== undefined) return `git -C ${shellWord(directory)} ${hint.slice(4)}`;
  if (!/^(tiller|ahoy) /.test(hint)) return hint;
  const flags = Object.entries(context).flatMap(([flag, value]) =>
    value === undefined || new RegExp(` ${flag}[ =]`).test(hint) ? [] : [` ${flag} ${shellWord(value)}`],
  );
  return hint.replace(/ -- |$/, (rest) => flags.join("") + rest);
}

/** A command line with another `--offset`. */
export function withOffset(words: readonly string[], offset: number): string {
  const kept = words.filter((word, index) => !/^--offset(=|$)/.test(word) && words[index - 1] !== "--offset");
  const end = kept.includes("--") ? kept.indexOf("--") : kept.length;
  return kept.toSpliced(end, 0, "--offset", String(offset)).map(shellWord).join(" ");
}

// Command lines that yargs would accept, and take for something else than was meant.
import { badInput } from "../errors.js";
import { oneLine } from "../text.js";

/** The words that can be flags, which are those before `--`. */
function flagWords(argv: readonly string[]): readonly string[] {
  return argv.includes("--") ? argv.slice(0, argv.indexOf("--")) : argv;
}

/** yargs would take the title `-hotfix` for six flags, print the help for its `h`, and exit 0. */
export function refuseBundledFlags(argv: readonly string[]): void {
  const bundle = flagWords(argv).find((word) => /^-[a-zA-Z](?!\d+$)[\w-]+(=|$)/.test(word));
  if (bundle === undefined) return;
  throw badInput("usage", `${oneLine(bundle, 60)} is not a flag.`, {
    hint: "A long flag takes two dashes. Put -- before a text that starts with a dash, or join it to its flag with =.",
  });
}

/** Each value that the command line gives as `--name=value` or `--name value`. */
function valuesAfter(name: string, argv: readonly string[]): { joined: string[]; apart: string[] } {
  const words = flagWords(argv);
  return {
    joined: words.filter((word) => word.startsWith(`--${name}=`)).map((word) => word.slice(name.length + 3)),
    apart: words.filter((_word, index) => words[index - 1] === `--${name}`),
  };
}

/** Why yargs has not read this argument as it was written, if it has not. `value` is what it made of it. */
export function misreadingOf(name: string, value: unknown, argv: readonly string[]): string | undefined {
  const { joined, apart } = valuesAfter(name, argv);
  if (typeof value === "boolean") {
    // It takes any value but `true` for off, so `--dry-run=yes` would do the real thing.
    return joined.every((word) => word === "true" || word === "false") ? undefined : `--${name} takes no value`;
  }
  // An argument that has a place in the usage line can be given as a flag too. Given both, the flag is dropped.
  const kept = [value].flat();
  const isDropped = (word: string): boolean => !kept.includes(word) && !kept.includes(Number(word));
  return [...joined, ...apart].some(isDropped) ? `${name} was given twice: in its place, and as --${name}` : undefined;
}

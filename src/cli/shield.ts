// yargs reads some texts as more than text: it drops a lone dash and all after `--`, takes "help" for a request,
// strips quotes, and finds flags in "- first point". Such words pass through it behind a character that no real
// argument can hold.
const SHIELD = "\0";
const LOOKS_LIKE_A_FLAG = /^--?[a-zA-Z][\w-]*(=|$)/;

export function shield(argv: readonly string[]): string[] {
  const end = argv.includes("--") ? argv.indexOf("--") : argv.length;
  const before = argv.slice(0, end).map((word) => {
    if (LOOKS_LIKE_A_FLAG.test(word)) return word.replace(/=(?!true$|false$)/, `=${SHIELD}`);
    return /^(-|["']|$)/.test(word) || word === "help" ? SHIELD + word : word;
  });
  return [...before, ...argv.slice(end + 1).map((word) => SHIELD + word)];
}

export function unshield(word: string): string {
  return word.replaceAll(SHIELD, "");
}

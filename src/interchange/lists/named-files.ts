const EXTENSIONS =
  "[cm]?[jt]sx?|jsonc?|mdx?|ya?ml|toml|ini|cfg|conf|lock|txt|xml|html?|s?css|vue|svelte|astro|py|rb|go|mod|rs|java|kts?|" +
  "gradle|swift|dart|cs|csproj|[ch](?:pp)?|php|exs?|sql|sh|ps1|tf|proto|prisma|graphql|sol|lua";
const FILE_NAME = new RegExp(
  String.raw`^(?:[\w.-]*\w\.(?:${EXTENSIONS})|\.(?:env(?:\.\w+)?|\w+ignore|\w+rc|editorconfig)|Dockerfile|Makefile)$`,
);
const PATH = /^[\p{L}\d_.@][\p{L}\d_.@$+*{},()[\]/-]*$/u;
/** Names of libraries, which look like files. */
const LIBRARY = /^(?:node|next|nuxt|nest|vue|react|express|three|chart|d3|alpine|auth|ethers|web3|p5)\.js$/i;
/** A path after one of these is to be read, not changed. */
const ONLY_READ =
  /\b(?:see|per|like|following|follow|mirror(?:ing)?|according to|based on|described in|defined in)\s$/i;
const WORD = /`([^`\n]{1,300})`|[^\s`"'“”（）、。，：]+/g;
const FILES_LABEL = /^\s*(?:[-*] )?\*\*(?:files?|archivos?)(?: [\w /]{1,30})?(?::\*\*|\*\*:)/i;
const UNCHANGED_ENTRY = /^\s*[-*+] \**(?:read|reference|see|check|verify|review|run|inspect|none|no )/i;
const LONGEST_PATH = 300;

/** The paths in a sentence. Those outside backticks count only if `evenBare`. */
export function filesInProse(text: string, evenBare: boolean): string[] {
  return [...text.matchAll(WORD)].flatMap(({ 0: word, 1: code, index }) => {
    if (word.length > LONGEST_PATH || (code === undefined && !evenBare)) return [];
    const path = pathIn(code ?? withoutPunctuation(word));
    const isFile =
      FILE_NAME.test(path.slice(path.lastIndexOf("/") + 1)) && !LIBRARY.test(path.replace(/.*\/(?=\p{Lu})/u, ""));
    // "and/or" has a slash too, so a path has to end as a file or a folder does.
    const isPath =
      path.includes("/") &&
      /(?:\/|\*|\w\.[a-z][a-z\d]{1,9})$/.test(path) &&
      !LIBRARY.test(path.split("/").at(-1) ?? "");
    const isAddress = /^[\w.-]+\.(?:com|org|net|io|dev)\//.test(path);
    const isRead = ONLY_READ.test(text.slice(Math.max(0, index - 20), index));
    return (isFile || isPath) && PATH.test(path) && !isAddress && !isRead ? [path] : [];
  });
}

/** The paths under a `**Files:**` label, or undefined if there is none. */
export function filesUnderLabel(lines: readonly string[]): string[] | undefined {
  const start = lines.findIndex((line) => FILES_LABEL.test(line));
  if (start < 0) return undefined;
  const entries = [(lines[start] ?? "").replace(FILES_LABEL, "")];
  for (const line of lines.slice(start + 1)) {
    if (line.trim() === "" && entries.length === 1 && entries[0]?.trim() === "") continue;
    if (!/^\s*[-*+]\s+(?!\[|\*\*[^*]*step)/i.test(line)) break;
    if (!UNCHANGED_ENTRY.test(line)) entries.push(line);
  }
  return entries.flatMap((entry) => {
    // What follows the path, in brackets or after a dash, is a remark.
    const [named = ""] = entry.split(/ \((?![^\s()]{1,60}\)\/)| [—–] /, 1);
    const first = pathIn(/^[^`]{0,30}`([^`]+)`/.exec(named)?.[1] ?? "");
    return [...(PATH.test(first) ? [first] : []), ...filesInProse(named, true)];
  });
}

/** Without a line range, a test's name or a leading `./`. */
function pathIn(word: string): string {
  return word
    .replace(/(?::|#L?\d).*$/s, "")
    .replaceAll("\\", "/")
    .replace(/^\.\//, "");
}

function withoutPunctuation(word: string): string {
  return word.replace(/^.*\]\(/, "").replace(/^[(*[]+|(?:[.,;:!?)\]]|(?<![/*])\*\*)+$/g, "");
}

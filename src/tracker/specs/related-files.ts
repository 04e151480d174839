import type { RelatedFile } from "../../documents/spec/research.js";
import { type Git, gitFailure } from "../../store/git.js";

const MOST_FILES = 20;
/** Our own documents repeat the scope, and generated files match nearly anything. */
const NOT_SEARCHED = [
  "specs/**",
  "plans/**",
  "**/node_modules/**",
  "**/*.lock",
  "**/*-lock.*",
  "**/*.min.*",
  "**/*.map",
];
const PATHS = ["--", ".", ...NOT_SEARCHED.map((glob) => `:(exclude,glob)${glob}`)];

/**
 * The files that git does not ignore and that hold these terms, best first. A term counts for more when few files
 * have it, when it comes early in the list, and when it is in the file's path.
 */
export async function relatedFiles(git: Git, terms: readonly string[]): Promise<RelatedFile[]> {
  const paths = [...new Set(await listed(git, ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]))];
  const found = new Map<string, RelatedFile & { score: number }>();
  for (const [rank, term] of terms.entries()) {
    const word = new RegExp(wordPattern(term));
    const inText = new Set(await listed(git, ["grep", "-zlIE", "--no-color", "--untracked", "-e", word.source]));
    const inPath = new Set(paths.filter((path) => word.test(path)));
    const matching = new Set([...inText, ...inPath]);
    const weight = Math.log(1 + paths.length / matching.size) / Math.sqrt(1 + rank);
    for (const path of matching) {
      const file = found.get(path) ?? { path, terms: [], score: 0 };
      file.terms.push(term);
      file.score += weight * (Number(inText.has(path)) + 2 * Number(inPath.has(path)));
      found.set(path, file);
    }
  }
  return [...found.values()]
    .sort((a, b) => b.score - a.score || (a.path < b.path ? -1 : 1))
    .slice(0, MOST_FILES)
    .map(({ path, terms }) => ({ path, terms }));
}

/** `sea` finds seas, SEA_LEVEL and openSea, but not search. git and JavaScript read the pattern alike. */
function wordPattern(term: string): string {
  const capital = term.replace(/^./u, (letter) => letter.toUpperCase());
  const lower = `((^|[^A-Za-z])${term}|${capital})(s|es?|ed|ers?|ings?)?([^a-z]|$)`;
  return `${lower}|(^|[^A-Z])${term.toUpperCase()}S?([^A-Z]|$)`;
}

async function listed(git: Git, args: readonly string[]): Promise<string[]> {
  // git grep refuses --untracked in a repository that is set to recurse into submodules.
  const { exitCode, stdout, stderr } = await git.run([...args, ...PATHS], { config: { "submodule.recurse": "false" } });
  // It exits 1 when nothing matches.
  if (exitCode !== 0 && exitCode !== 1) throw gitFailure(args, stderr);
  return stdout.split("\0").filter((path) => path !== "" && !/\p{Cc}/u.test(path));
}

import type { TicketType } from "../events/vocabulary.js";
import { oneLine, plainText } from "../text.js";

export interface MessageSources {
  title: string;
  type: TicketType;
  /** The result's `commit_message`, or that of the agent's only commit. */
  proposed: string | undefined;
  summary: string | undefined;
  /** The repository's latest subjects. */
  history: readonly string[];
  /** The paths that the change touches. */
  changed: readonly string[];
}

const CONVENTIONAL = /^(build|chore|ci|docs|feat|fix|perf|refactor|revert|style|test)(\([^)]*\))?!?: \S/;
const SUBJECT_LENGTH = 100;
const LINE_LENGTH = 72;
const BODY_LENGTH = 4000;

const DOCS = /\.(mdx?|rst|adoc)$|^docs?\/|(^|\/)(readme|licen[cs]e|changelog)(\.txt)?$/i;
const TESTS = /(^|\/)(tests?|__tests__|__snapshots__)\/|(^|\/)test_[^/]*$|[._](test|spec)\.\w+$/;
const CI = /^\.(github\/workflows\/|circleci\/|gitlab-ci\.yml$)/;
const UPKEEP =
  /(^|\/)(\.[^/]+|package(-lock)?\.json|pnpm-lock\.yaml|\w+\.lock|(pyproject|Cargo)\.toml|requirements[^/]*\.txt|go\.(mod|sum))$/;

/** The messages to offer the `commit-msg` hook, best first, without Keelson's trailers. */
export function commitMessages(sources: MessageSources): string[] {
  const { title, proposed, summary, history } = sources;
  const [ownSubject = "", ...ownBody] = withoutTrailers(proposed ?? "")
    .trim()
    .split("\n");
  const kind = kindOf(sources);
  const subject = oneLine(ownSubject, SUBJECT_LENGTH) || inStyleOf(history, oneLine(title, SUBJECT_LENGTH), kind);
  const told = withoutTrailers(summary ?? "")
    .trim()
    .slice(0, BODY_LENGTH);
  const body = ownBody.join("\n").trim() || (told === subject ? "" : told);
  // commitlint takes a capital first only in quotes, and a hook of the project's own may not take it at all.
  const quoted = conventional(subject, kind, (name) => `\`${name}\``);
  const plain = conventional(subject, kind, (name) => name.toLowerCase());
  const messages = [...[subject, quoted, plain].map((line) => [line, wrapped(body)]), [subject], [plain]];
  return [...new Set(messages.map((parts) => parts.filter(Boolean).join("\n\n")))];
}

/** The conventional type. Release tools publish a version for each `feat` or `fix`, so those are for the product's code. */
function kindOf({ title, type, changed }: MessageSources): string {
  const code = changed.filter((path) => !DOCS.test(path));
  const isAll = (pattern: RegExp): boolean => code.every((path) => pattern.test(path));
  if (code.length === 0) return changed.length > 0 ? "docs" : "chore";
  if (isAll(TESTS)) return "test";
  if (isAll(CI)) return "ci";
  if (type === "bug" || /^fix(e[sd])?\b/i.test(title)) return "fix";
  if (isAll(UPKEEP)) return "chore";
  return /^(refactor|simplify|tidy|clean up)\b/i.test(title) ? "refactor" : "feat";
}

function inStyleOf(history: readonly string[], title: string, kind: string): string {
  const mostly = (pattern: RegExp): boolean =>
    history.filter((subject) => pattern.test(subject)).length * 2 > history.length;
  if (mostly(CONVENTIONAL)) return conventional(title, kind, (name) => name);
  const bare = title.replace(/(?<!\.)\.$/, "");
  if (CONVENTIONAL.test(bare)) return bare;
  return mostly(/^\p{Ll}\S*(?<!:)( |$)/u)
    ? lowerFirst(bare)
    : bare.replace(/^\p{Ll}+(?= )/u, (word) => word.charAt(0).toUpperCase() + word.slice(1));
}

/** As commitlint's usual rules want it: a type, no capital first, no full stop, and a short line. `spell` is for a name that comes first. */
function conventional(subject: string, kind: string, spell: (name: string) => string): string {
  const [, prefix = `${kind}: `, words = subject] = (CONVENTIONAL.test(subject) && /^(.*?: )(.*)/.exec(subject)) || [];
  const line = prefix + lowerFirst(words).replace(/^\p{Lu}\S*(?<![.,:;])/u, spell);
  const short = line.length <= LINE_LENGTH ? line : line.slice(0, LINE_LENGTH + 1).replace(/(?<=: .*\S)\s+\S*$/, "");
  return short.slice(0, LINE_LENGTH).replace(/[\s.,;…]+$/, "");
}

/** Leaves names such as `README` and `GitHub` as they are. */
function lowerFirst(text: string): string {
  return text.replace(/^\p{Lu}(?=\p{Ll}*(?!\p{L}))/u, (letter) => letter.toLowerCase());
}

/** A line that looked like one of Keelson's trailers could pass another item off as landed. */
function withoutTrailers(text: string): string {
  return plainText(text).replace(/^[ \t]*Tiller-[\w-]+:.*$\n?/gim, "");
}

function wrapped(text: string): string {
  const lines = text.split("\n").flatMap((line) => {
    if (line.length <= LINE_LENGTH || /^\s{4}|^[\w-]+-by: /i.test(line)) return line;
    const indent = " ".repeat(/^\s*(?:[-*] |\d+\. )?/.exec(line)?.[0].length ?? 0);
    const filled: string[] = [];
    for (const word of line.trim().split(/\s+/)) {
      const last = filled.at(-1);
      if (last !== undefined && last.length + word.length < LINE_LENGTH) filled[filled.length - 1] = `${last} ${word}`;
      else filled.push((last === undefined ? (/^\s*/.exec(line)?.[0] ?? "") : indent) + word);
    }
    return filled;
  });
  return lines.join("\n");
}

/** The trailers join a last paragraph of trailers, such as `Signed-off-by`, because git reads only the last. */
export function withTrailers(message: string, { ticket, attempt }: { ticket: string; attempt: string }): string {
  const text = withoutTrailers(message).trim();
  const last = text
    .split(/\n\s*\n/)
    .slice(1)
    .at(-1);
  const gap = last?.split("\n").every((line) => /^[\w-]+: \S/.test(line)) ? "\n" : "\n\n";
  return `${text}${gap}Tiller-Ticket: ${ticket}\nTiller-Attempt: ${attempt}\n`;
}

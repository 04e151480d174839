import { isAbsent, type Span } from "../launcher/git/trees.js";
import { type Git, type GitOptions, gitFailure } from "../store/git.js";
import { OFFLINE } from "../store/objects.js";

// What lies between two commits, file by file, in an answer of bounded size.

/** A first answer has the lines of the small files. The page asks for each of the others when it is opened. */
const AT_FIRST = { files: 50, linesOfFile: 400, lines: 1500 };
const MOST = { files: 300, linesOfFile: 5000, lineLength: 2000, fileBytes: 1 << 20, patchBytes: 8 << 20 };

const DIFF_TREE = ["diff-tree", "-r", "--find-renames", "--ignore-submodules=none"];
const OPTIONS: GitOptions = {
  env: OFFLINE,
  config: { "core.bigFileThreshold": String(MOST.fileBytes), "diff.suppressBlankEmpty": "false" },
};

export interface DiffLine {
  /** `note` is git's own: the head of a hunk, or that a last line has no newline. */
  kind: "same" | "added" | "removed" | "note";
  /** Its number before and after the change. */
  before?: number | undefined;
  after?: number | undefined;
  text: string;
  /** How many characters were cut from its end. */
  cut?: number | undefined;
}

export interface FileDiff {
  path: string;
  /** As it was, or null for a new file. */
  before: FileVersion | null;
  after: FileVersion | null;
  /** Only `text` has lines. */
  content: "text" | "binary" | "too_large";
  added: number;
  removed: number;
  /** Null if they were not asked for, or cannot be read. */
  lines: DiffLine[] | null;
  /** Its lines stop before the end. */
  is_cut: boolean;
}

export interface FileVersion {
  path: string;
  mode: string;
  id: string;
  bytes: number;
}

export interface Diff {
  from: string;
  to: string;
  /** These count the files that are not listed too. */
  total: number;
  added: number;
  removed: number;
  files: FileDiff[];
}

/** With `only`, the answer has just the file at that place in the list, with its lines. */
export async function readDiff(git: Git, { from, to }: Span, only?: number): Promise<Diff> {
  const all = filesIn(await git.text([...DIFF_TREE, "-z", "--raw", "--numstat", from, to], OPTIONS));
  const files = only === undefined ? all.slice(0, MOST.files) : all.slice(only, only + 1);
  await addSizes(git, files);
  const texts = files.filter(({ content }) => content === "text");
  await addLines(git, { from, to }, only === undefined ? smallOnes(texts) : texts);
  const sum = (key: "added" | "removed"): number => all.reduce((total, file) => total + file[key], 0);
  return { from, to, total: all.length, added: sum("added"), removed: sum("removed"), files };
}

/** Git gives a raw record for each file, and then the counts of each in the same order. */
function filesIn(output: string): FileDiff[] {
  const fields = output.split("\0");
  let at = 0;
  const next = (): string => fields[at++] ?? "";
  const pairs: Pick<FileDiff, "path" | "before" | "after">[] = [];
  while (fields[at]?.startsWith(":")) {
    const [oldMode = "", mode = "", oldId = "", id = "", status = ""] = next().slice(1).split(" ");
    const oldPath = next();
    const path = status.startsWith("R") ? next() : oldPath;
    const [before = null, after = null] = [
      { path: oldPath, mode: oldMode, id: oldId, bytes: 0 },
      { path, mode, id, bytes: 0 },
    ].map((version) => (isAbsent(version) ? null : version));
    pairs.push({ path, before, after });
  }
  return pairs.map((pair) => {
    const [added, removed] = next().split("\t");
    if (pair.before && pair.before.path !== pair.path) at += 2;
    const counts = { added: Number(added) || 0, removed: Number(removed) || 0 };
    return { ...pair, ...counts, content: added === "-" ? "binary" : "text", lines: null, is_cut: false };
  });
}

const versionsOf = ({ before, after }: FileDiff): FileVersion[] => [before, after].filter((each) => each !== null);

/** Git calls a file over its threshold binary, without reading it. */
async function addSizes(git: Git, files: readonly FileDiff[]): Promise<void> {
  const versions = files.flatMap(versionsOf);
  const input = versions.map(({ id }) => `${id}\n`).join("");
  const sizes = (await git.text(["cat-file", "--batch-check=%(objectsize)"], { ...OPTIONS, input })).split("\n");
  for (const [index, version] of versions.entries()) version.bytes = Number(sizes[index]) || 0;
  for (const file of files)
    if (versionsOf(file).some(({ bytes }) => bytes > MOST.fileBytes)) file.content = "too_large";
}

function smallOnes(files: readonly FileDiff[]): FileDiff[] {
  let room = AT_FIRST.lines;
  const fits = ({ added, removed }: FileDiff): boolean => {
    if (added + removed > Math.min(room, AT_FIRST.linesOfFile)) return false;
    room -= added + removed;
    return true;
  };
  return files.filter(fits).slice(0, AT_FIRST.files);
}

/** A patch quotes odd paths, so its parts are matched to the files by the ids of their content. */
async function addLines(git: Git, span: Span, files: readonly FileDiff[]): Promise<void> {
  if (files.length === 0) return;
  const paths = new Set(files.flatMap(versionsOf).map(({ path }) => path));
  const parts = new Map(
    (await patchOf(git, span, [...paths])).map((part) => {
      const ids = /\nindex (\w+\.\.\w+)/.exec(part)?.[1];
      return [ids, part.includes("\n@@") ? part.slice(part.indexOf("\n@@") + 1).split("\n") : []];
    }),
  );
  const none = "0".repeat(span.to.length);
  for (const file of files) {
    const [before, after] = [file.before?.id ?? none, file.after?.id ?? none];
    // A file that became a link, or the reverse, comes as a removal and an addition.
    const isRetyped = file.before && file.after && file.before.mode.slice(0, 2) !== file.after.mode.slice(0, 2);
    const keys = isRetyped ? [`${before}..${none}`, `${none}..${after}`] : [`${before}..${after}`];
    if (before !== after && !keys.every((key) => parts.has(key))) continue;
    const lines = keys.flatMap((key) => parts.get(key) ?? []).filter((line) => line !== "");
    file.lines = numbered(lines.slice(0, MOST.linesOfFile));
    file.is_cut = lines.length > MOST.linesOfFile;
  }
}

/** A part for each file, as far as the limit allows. */
async function patchOf(git: Git, { from, to }: Span, paths: readonly string[]): Promise<string[]> {
  const args = [...DIFF_TREE, "--patch", "--full-index", from, to, "--", ...paths];
  const child = git.spawn(["--literal-pathspecs", ...args], OPTIONS);
  const exited = new Promise((resolve) => child.once("close", resolve).once("error", resolve));
  const complaint = child.stderr.toArray();
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of child.stdout) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MOST.patchBytes) break;
  }
  const parts = Buffer.concat(chunks).toString().split("\ndiff --git ");
  if (size > MOST.patchBytes) return parts.slice(0, -1);
  if ((await exited) !== 0) throw gitFailure(args, Buffer.concat(await complaint).toString());
  return parts;
}

const KINDS: Partial<Record<string, DiffLine["kind"]>> = { " ": "same", "+": "added", "-": "removed" };

function numbered(lines: readonly string[]): DiffLine[] {
  let [before, after] = [0, 0];
  return lines.map((line) => {
    const kind = KINDS[line.charAt(0)] ?? "note";
    const hunk = /^@@ -(\d+)\S* \+(\d+)/.exec(line);
    if (hunk) [before, after] = [Number(hunk[1]), Number(hunk[2])];
    const text = kind === "note" ? line : line.slice(1);
    return {
      kind,
      before: kind === "same" || kind === "removed" ? before++ : undefined,
      after: kind === "same" || kind === "added" ? after++ : undefined,
      text: text.slice(0, MOST.lineLength),
      cut: text.length > MOST.lineLength ? text.length - MOST.lineLength : undefined,
    };
  });
}

import { parseEventPath } from "../../events/paths.js";
import type { Git } from "../git.js";
import { FILE_MODE, OFFLINE, type TreeEntry } from "../objects.js";

export interface Commit {
  oid: string;
  parents: string[];
  seconds: number;
}

const COMMITS_PER_BATCH = 5000;

/** The commits that lead to `tip` and not to `since`, parents first. */
export async function commitsUpTo(git: Git, tip: string, since?: string): Promise<Commit[]> {
  const range = since === undefined ? [tip] : [tip, `^${since}`];
  const args = ["rev-list", "--topo-order", "--reverse", "--timestamp", "--parents", ...range, "--"];
  const listing = await git.text(args, { env: OFFLINE });
  return (listing === "" ? [] : listing.split("\n")).map((line) => {
    const [seconds, oid = "", ...parents] = line.split(" ");
    return { oid, parents, seconds: Number(seconds) };
  });
}

/** The commit that a revision such as `tickets~3` names, if there is one. */
export async function findCommit(git: Git, revision: string): Promise<Omit<Commit, "parents"> | undefined> {
  const args = ["rev-list", "-1", "--timestamp", "--end-of-options", `${revision}^{commit}`, "--"];
  const [, seconds, oid] = /^(\d+) (\w+)/.exec((await git.run(args, { env: OFFLINE })).stdout) ?? [];
  // rev-list fails alike for an unknown revision and for a repository that git will not open. This throws for the latter.
  if (oid === undefined) await git.text(["rev-parse", "--git-dir"]);
  return oid === undefined ? undefined : { oid, seconds: Number(seconds) };
}

/** A commit, with the files named like events that it has and none of its parents has. */
export type Addition = [commit: Commit, files: TreeEntry[]];

export async function* additionsOf(git: Git, commits: readonly Commit[]): AsyncGenerator<Addition[]> {
  for (let start = 0; start < commits.length; start += COMMITS_PER_BATCH) {
    const batch = commits.slice(start, start + COMMITS_PER_BATCH);
    const input = batch.map(({ oid }) => `${oid}\n`).join("");
    const args = ["diff-tree", "--stdin", "-r", "-c", "--raw", "--root", "--no-renames", "--no-abbrev"];
    const added = filesByCommit(await git.text(args, { input, env: OFFLINE }));
    yield batch.map((commit) => [commit, added.get(commit.oid) ?? []]);
  }
}

/** Each commit's id is followed by lines of `:<modes> <ids> <status>\t<path>`, where the last id is the new one. */
function filesByCommit(listing: string): Map<string, TreeEntry[]> {
  const added = new Map<string, TreeEntry[]>();
  let files: TreeEntry[] = [];
  for (const line of listing.split("\n")) {
    const tab = line.indexOf("\t");
    if (tab < 0) {
      files = [];
      added.set(line, files);
      continue;
    }
    const [oid = "", status = ""] = line.slice(0, tab).split(" ").slice(-2);
    const path = line.slice(tab + 1);
    if (!status.includes("D") && parseEventPath(path)) files.push({ mode: FILE_MODE, oid, path });
  }
  return added;
}

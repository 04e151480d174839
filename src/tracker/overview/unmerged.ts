// Which launches' targets hold work that is not merged yet. Git is asked only when a target or a branch has moved.
import { join } from "node:path";
import type { Launch } from "../../reducer/launch.js";
import { linkTo, type PullRequestLink, pullRequestOf } from "../../reducer/pull-request.js";
import { readIfPresent } from "../../store/files.js";
import type { Git } from "../../store/git.js";
import { readHead } from "../../store/head.js";
import { readRef } from "../../store/refs.js";
import { replaceFile } from "../../store/replace-file.js";
import { shellWord } from "../../text.js";
import { usesGitHub } from "../launches/launches.js";
import type { Session } from "../session.js";

export interface UnmergedTarget {
  branch: string;
  /** The id of the ticket that was last launched onto it. */
  scope: string;
  /** Whether that launch landed all its work. */
  complete: boolean;
  merge: string;
  /** Its open pull request. */
  pull_request?: PullRequestLink;
  /** In a project on GitHub, the command that delivers it, until the pull request has all its work. */
  deliver?: string;
}

/** What git said of a target's tip. */
interface Verdict {
  tip: string;
  /** The commits that it was compared with. */
  bases: string;
  /** `copied` is by a squash or a rebase. It stands for good, since later edits would hide the copy. */
  state: "merged" | "copied" | "unmerged";
}

const TRUNKS = ["main", "master"];
const MOST_COMMITS_SEARCHED = 200;
const MOST_SQUASHES_TRIED = 3;

/** `launches` come latest first, and so does the answer. The target of a running launch is still moving, and is left out. */
export async function unmergedTargets(session: Session, launches: readonly Launch[]): Promise<UnmergedTarget[]> {
  const { repository, store } = session;
  const head = readHead(repository);
  const latest = new Map(launches.toReversed().map((launch) => [launch.branch, launch]));
  const targets = launches
    .filter((launch) => latest.get(launch.branch) === launch && launch.state !== "running")
    .filter(({ branch }) => isBranchName(branch) && !TRUNKS.includes(branch) && head.ref !== `refs/heads/${branch}`)
    .flatMap((launch) => {
      const tip = readRef(repository, `refs/heads/${launch.branch}`);
      const pull = pullRequestOf(launches, launch.branch);
      return tip === null || (pull?.state === "merged" && pull.commit === tip) ? [] : [{ ...launch, tip, pull }];
    });
  if (targets.length === 0 || repository.workTree === null) return [];

  // Work that has reached the trunk is merged, whichever branch is checked out.
  const trunks = TRUNKS.flatMap((name) => [`refs/heads/${name}`, `refs/remotes/${store.branch.remote}/${name}`]);
  const commits = [...new Set([head.commit, ...trunks.map((ref) => readRef(repository, ref))])].flatMap(
    (commit) => commit || [],
  );
  const bases = commits.join(" ");

  const file = join(repository.gitDir, "keelson", "merged-targets.json");
  const verdicts = recall(file);
  const stale = targets.filter(({ branch, tip }) => {
    const known = verdicts.get(branch);
    return known?.tip !== tip || (known.state !== "copied" && known.bases !== bases);
  });
  if (stale.length > 0 && commits.length > 0) {
    const merged = await repository.git.run([
      "for-each-ref",
      "--format=%(objectname)",
      ...commits.map((commit) => `--merged=${commit}`),
      "refs/heads",
    ]);
    for (const { branch, tip } of stale) {
      const state = merged.stdout.includes(tip)
        ? "merged"
        : (await isCopied(repository.git, tip, commits))
          ? "copied"
          : "unmerged";
      verdicts.set(branch, { tip, bases, state });
    }
    remember(file, verdicts);
  }
  return targets
    .filter(({ branch }) => verdicts.get(branch)?.state === "unmerged")
    .map(({ branch, scope, state, tip, pull }) => ({
      branch,
      scope,
      complete: state === "complete",
      merge: `git merge ${shellWord(branch)}`,
      ...(pull?.state === "open" && { pull_request: linkTo(pull) }),
      ...(pull?.commit !== tip && (pull || usesGitHub(session)) && { deliver: `tiller pr ${scope}` }),
    }));
}

/** The name comes from an event, so it must not be taken for a flag or lead out of the refs folder. */
function isBranchName(name: string): boolean {
  return /^[^-./\s][^\s\\:]*$/.test(name) && !name.includes("..") && !name.includes("\0") && name.length < 250;
}

async function isCopied(git: Git, tip: string, bases: readonly string[]): Promise<boolean> {
  const output = async (...args: string[]): Promise<string | undefined> => {
    const { ok, stdout } = await git.run(args);
    return ok ? stdout.trim() : undefined;
  };
  for (const base of bases) {
    const own = await output("rev-list", "--count", "--cherry-pick", "--right-only", "--no-merges", `${base}...${tip}`);
    if (own === "0") return true;
    // A squash touches every file that the target changed, and merging the target into it changes nothing.
    const files = (await output("diff", "--name-only", "--no-renames", `${base}...${tip}`))?.split("\n") ?? [];
    const log = await output(
      "log",
      `-${MOST_COMMITS_SEARCHED}`,
      "--reverse",
      "--name-only",
      "--no-renames",
      "--no-show-signature",
      "--format=%x00%H",
      `${tip}..${base}`,
    );
    const commits = (log ?? "").split("\0").map((entry) => entry.split("\n"));
    const squashes = commits
      .filter((lines) => files.every((file) => lines.includes(file)))
      .map(([commit = ""]) => commit);
    const isTouched = files.every((file) => commits.some((lines) => lines.includes(file)));
    const candidates = [...squashes.filter(Boolean).slice(0, MOST_SQUASHES_TRIED), ...(isTouched ? [base] : [])];
    for (const commit of new Set(candidates)) {
      const merged = await output("merge-tree", "--write-tree", commit, tip);
      if (merged !== undefined && merged === (await output("rev-parse", `${commit}^{tree}`))) return true;
    }
  }
  return false;
}

function recall(file: string): Map<string, Verdict> {
  try {
    return new Map(JSON.parse(String(readIfPresent(file))));
  } catch {
    return new Map();
  }
}

function remember(file: string, verdicts: ReadonlyMap<string, Verdict>): void {
  try {
    replaceFile(file, JSON.stringify([...verdicts]));
  } catch {
    // In a read-only repository git is asked each time.
  }
}

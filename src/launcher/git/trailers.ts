import type { Git } from "../../store/git.js";

/**
 * The commit in which an attempt landed, if `tip` has one. A rebase keeps the trailers, and most squashes quote them.
 * `since` is a commit that is older than the landing.
 */
export async function findLanding(
  git: Git,
  tip: string,
  { attempt }: { attempt: string },
  since: string,
): Promise<string | undefined> {
  const args = ["rev-list", "--max-count=1", "--ignore-missing", `--grep=^[ *]*Tiller-Attempt: ${attempt}$`];
  return (await git.text([...args, tip, `^${since}`, "--"])) || undefined;
}

/** The item that a commit is the landing of. A squash of several is no one item's. */
export async function ticketLandedIn(git: Git, commit: string): Promise<string | undefined> {
  const message = await git.text(["rev-list", "--no-commit-header", "--max-count=1", "--format=%B", commit, "--"]);
  const [first, ...others] = message.matchAll(/^[ *]*Tiller-Ticket: ([a-z0-9]{10})$/gm);
  return others.length === 0 ? first?.[1] : undefined;
}

/** They show the style of the repository's commit messages. */
export async function recentSubjects(git: Git, tip: string): Promise<string[]> {
  const subjects = await git.text([
    "rev-list",
    "--no-commit-header",
    "--no-merges",
    "--max-count=20",
    "--format=%s",
    tip,
    "--",
  ]);
  return subjects.split("\n").filter((subject) => subject !== "");
}

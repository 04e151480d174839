import { existsSync } from "node:fs";
import { join } from "node:path";
import { badInput, type KeelsonError, refused } from "../../errors.js";
import { derivedId } from "../../events/ids.js";
import { readIfPresent } from "../../store/files.js";
import { type Git, gitFailure } from "../../store/git.js";
import { readRecord, writeRecord } from "../local-files.js";
import { type Clone, gitAt } from "./clone.js";
import { DURABLE, isAncestor, mergeCommits, replay } from "./trees.js";
import { registeredWorktrees } from "./worktree.js";

export interface Origin {
  /** Where the launch starts from. */
  commit: string;
  /** Where the branch is now, if it exists. */
  tip: string | undefined;
  /** The branch that it came from, whose new commits it takes in. */
  follows: string | undefined;
}

interface MergedAs {
  commit: string;
  /** The commit that the base gained. */
  as: string;
}

export type Move = { result: "done" | "stale" } | { result: "busy" | "obstructed"; detail: string };

/** The files that git keeps in a checkout's own folder while a command there waits to be continued. */
const UNDER_WAY = {
  MERGE_HEAD: "a merge",
  CHERRY_PICK_HEAD: "a cherry-pick",
  REVERT_HEAD: "a revert",
  "rebase-apply": "git am",
};

/** The branch on which checked work lands. */
export class Target {
  readonly ref: string;
  private signs: boolean | undefined;

  constructor(
    private readonly clone: Clone,
    readonly branch: string,
  ) {
    this.ref = `refs/heads/${branch}`;
  }

  async tip(): Promise<string> {
    const tip = await this.resolve(this.ref);
    if (tip) return tip;
    throw this.gone();
  }

  gone(): KeelsonError {
    return refused("target_gone", `The branch ${this.branch} was deleted during the launch.`, {
      hint: "Restore the branch, then run the same launch again.",
    });
  }

  /**
   * A new branch starts from another clone's pushed copy of it, or else from HEAD.
   * With `followsHead`, one that has been merged into HEAD starts again from there.
   */
  async origin(remote: string, followsHead: boolean): Promise<Origin> {
    const { ok } = await this.clone.git.run(["check-ref-format", this.ref]);
    if (!ok || this.branch.startsWith("-") || this.branch === "HEAD") {
      throw badInput("bad_branch", `${this.branch} is not a valid branch name.`, {
        hint: "Give --onto a name such as main or feature/login.",
      });
    }
    const tip = await this.resolve(this.ref);
    if (!tip) await this.requireFreeName();
    const head = await this.resolve("HEAD");
    const known = tip ?? (await this.resolve(`refs/remotes/${remote}/${this.branch}`));
    const isMerged = followsHead && known && head && (await isAncestor(this.clone.git, known, head));
    const isNew = !known || (isMerged && !(await this.checkedOutIn()));
    const commit = isNew ? head : known;
    const current = (await this.clone.git.text(["branch", "--show-current"])) || undefined;
    // Of a target that release 0.1 or another clone made, nothing says where it came from. Only a trunk is a safe guess.
    const guess = followsHead && /^(main|master|trunk|develop)$/.test(current ?? "") ? current : undefined;
    const follows = isNew ? current : (followedBy(this.clone.stateDir, this.branch) ?? guess);
    if (commit) return { commit, tip, follows: follows === this.branch ? undefined : follows };
    throw badInput("no_commits", "This repository has no commit yet, so there is nothing to start the work from.", {
      hint: 'git commit --allow-empty -m "Start"',
    });
  }

  /** Creates the branch if need be, and proves that git lets it be written, before any agent is paid. */
  async prepare(from: Origin): Promise<void> {
    const busy = this.busyWith(undefined);
    if (busy) throw this.cannotUpdate(`${busy} is under way on it.`);
    writeRecord(followsFile(this.clone.stateDir, this.branch), { follows: from.follows });
    const args = ["update-ref", "-m", "tiller: launch", this.ref, from.commit, from.tip ?? ""];
    const written = await this.clone.git.run(args);
    const movedByAnother = !written.ok && ![from.tip, undefined].includes(await this.resolve(this.ref));
    if (!written.ok && !movedByAnother) throw this.cannotUpdate(written.stderr.trim());

    const checkout = await this.checkedOutIn();
    if (!checkout) return;
    const gitDir = await checkout.text(["rev-parse", "--absolute-git-dir"]);
    const obstacle = ["index.lock", "MERGE_HEAD"].map((name) => join(gitDir, name)).find((path) => existsSync(path));
    if (obstacle) throw this.cannotUpdate(`it is checked out, and ${obstacle} shows another git command under way.`);
  }

  /** Takes back a branch that `prepare` created, unless it has moved or been checked out since. */
  async discard({ tip, commit }: Origin): Promise<void> {
    if (tip === undefined && !(await this.checkedOutIn()))
      await this.clone.git.run(["update-ref", "-d", this.ref, commit]);
  }

  /** The files with uncommitted changes where the branch is checked out. Work that touches one cannot land. */
  async uncommittedFiles(): Promise<string[]> {
    const checkout = await this.checkedOutIn();
    const status = await checkout?.text([
      "--no-optional-locks",
      "status",
      "--porcelain",
      "-z",
      "--no-renames",
      "-uall",
    ]);
    return (status ?? "").split("\0").flatMap((entry) => entry.slice(3) || []);
  }

  /** A commit for the branch, signed if the user signs. Signing may need the terminal. */
  async commit(tree: string, parents: readonly string[], message: string): Promise<string> {
    const { git } = this.clone;
    this.signs ??= (await git.run(["config", "--type=bool", "commit.gpgsign"])).stdout.trim() === "true";
    const flags = [...(this.signs ? ["-S"] : []), ...parents.flatMap((parent) => ["-p", parent])];
    return git.text(["commit-tree", ...flags, tree], { input: message, config: DURABLE, detached: !this.signs });
  }

  /** `tip` with all that the followed branch has. Neither key if it has it all already. It moves nothing. */
  async mergeOf(
    tip: string,
    follows: string,
    ref: string = `refs/heads/${follows}`,
  ): Promise<{ commit?: string; conflicts?: string[] }> {
    const { git } = this.clone;
    const theirs = await this.resolve(ref);
    if (!theirs || (await isAncestor(git, theirs, tip))) return {};
    if (await isAncestor(git, tip, theirs)) return { commit: theirs };
    const from = await this.squashedInto(tip, theirs);
    const { tree, conflicts } = await (from ? replay(git, { from, to: tip }, theirs) : mergeCommits(git, tip, theirs));
    if (conflicts.length > 0) return { conflicts };
    const id = await git.text(["rev-parse", tree]);
    return { commit: await this.commit(id, [tip, theirs], `Merge branch '${follows}' into ${this.branch}\n`) };
  }

  /** Notes that a host has merged the branch as far as `commit`, perhaps by a squash or a rebase. */
  noteMerged(merged: MergedAs): void {
    writeRecord(mergedFile(this.clone.stateDir, this.branch), merged);
  }

  /** The commit up to which `theirs` has a copy of the branch. Merged again, that work would conflict with later edits. */
  private async squashedInto(tip: string, theirs: string): Promise<string | undefined> {
    const merged = readRecord<MergedAs>(mergedFile(this.clone.stateDir, this.branch));
    if (!merged) return undefined;
    const has = (newer: string, older: string): Promise<boolean> => isAncestor(this.clone.git, older, newer);
    const isCopy = (await has(theirs, merged.as)) && !(await has(theirs, merged.commit));
    return isCopy && (await has(tip, merged.commit)) && !(await has(tip, merged.as)) ? merged.commit : undefined;
  }

  /** Moves the branch from `from` to `to`. It throws only if it cannot tell whether it did. */
  async advance(from: string, to: string): Promise<Move> {
    const checkout = await this.checkedOutIn();
    const busy = this.busyWith(await checkout?.text(["rev-parse", "--absolute-git-dir"]));
    if (busy) return { result: "busy", detail: `${this.branch} is busy with ${busy}.` };
    if (checkout && (await this.resolve(this.ref)) !== from) return { result: "stale" };
    const args = checkout
      ? ["merge", "--ff-only", "--no-squash", "--no-autostash", "--no-overwrite-ignore", "--quiet", to]
      : ["update-ref", "-m", "tiller: land", this.ref, to, from];
    const moved = await (checkout ?? this.clone.git).run(args, { config: { ...DURABLE, "maintenance.auto": "false" } });
    if (moved.ok) return { result: "done" };
    const tip = await this.resolve(this.ref);
    if (tip === from || !tip)
      return { result: "obstructed", detail: (tip ? gitFailure(args, moved.stderr) : this.gone()).message };
    // A git that was interrupted may have moved the branch all the same.
    return { result: (await isAncestor(this.clone.git, to, tip)) ? "done" : "stale" };
  }

  /** During a rebase or a bisection no checkout has the branch, and an abort would put it back over any landing. */
  private busyWith(checkoutDir: string | undefined): string | undefined {
    for (const gitDir of [this.clone.commonDir, ...registeredWorktrees(this.clone).map((each) => each.gitDir)]) {
      const names = (file: string, name: string): boolean =>
        readIfPresent(join(gitDir, file))?.toString().split("\n").includes(name) ?? false;
      const rebases = ["rebase-merge/head-name", "rebase-apply/head-name", "rebase-merge/update-refs"];
      if (rebases.some((file) => names(file, this.ref))) return "a rebase";
      if (names("BISECT_START", this.branch)) return "a bisection";
    }
    return Object.entries(UNDER_WAY).find(([file]) => checkoutDir && existsSync(join(checkoutDir, file)))?.[1];
  }

  /** Git would make a branch called `origin/main` or `refs/heads/main`, and that name would then mean two things. */
  private async requireFreeName(): Promise<void> {
    const { branch, clone } = this;
    const found = await clone.git.run(["rev-parse", "--verify", "--quiet", "--symbolic-full-name", branch]);
    const meaning = branch.startsWith("refs/") ? "a full ref" : found.stdout.trim();
    // Another launcher may have made the branch just now.
    if (meaning === "" || meaning === this.ref) return;
    throw badInput("bad_branch", `${branch} is ${meaning}, and work lands on a local branch.`, {
      hint: "Give --onto the short name of a local branch, such as main, or a new name.",
    });
  }

  private async checkedOutIn(): Promise<Git | undefined> {
    const path = await this.clone.git.text(["for-each-ref", "--format=%(worktreepath)", this.ref]);
    return path.trim() !== "" && existsSync(join(path, ".git")) ? gitAt(this.clone, path) : undefined;
  }

  private async resolve(name: string): Promise<string | undefined> {
    const found = await this.clone.git.run(["rev-parse", "--verify", "--quiet", `${name}^{commit}`]);
    return found.ok ? found.stdout.trim() : undefined;
  }

  private cannotUpdate(cause: string): Error {
    return refused("target_locked", `The branch ${this.branch} cannot be updated: ${cause}`, {
      hint: "Clear that, or land on another branch with --onto, then run the launch again.",
    });
  }
}

/** It is a local record. An event that named a branch to merge could be anyone's. */
export function followedBy(stateDir: string, target: string): string | undefined {
  return readRecord<{ follows?: string }>(followsFile(stateDir, target))?.follows;
}

/** Whether a launch in this clone has landed on that branch, or it has a name that Keelson gives. */
export function isOwnTarget(stateDir: string, target: string): boolean {
  return target.startsWith("tiller/") || existsSync(followsFile(stateDir, target));
}

function mergedFile(stateDir: string, target: string): string {
  return join(stateDir, "targets", `${derivedId("target", target)}-merged.json`);
}

function followsFile(stateDir: string, target: string): string {
  return join(stateDir, "targets", `${derivedId("target", target)}.json`);
}

import { existsSync } from "node:fs";
import { join } from "node:path";
import { badInput, refused } from "../../errors.js";
import { type Git, gitFailure } from "../../store/git.js";
import { DURABLE } from "./keep-work.js";
import { gitAt, type Site } from "./site.js";

export interface Origin {
  /** Where the launch starts from. */
  commit: string;
  /** Where the branch is now, if it exists. */
  tip: string | undefined;
}

/** The branch on which checked work lands. */
export class Target {
  private readonly ref: string;

  constructor(
    private readonly site: Site,
    readonly branch: string,
  ) {
    this.ref = `refs/heads/${branch}`;
  }

  async tip(): Promise<string> {
    const tip = await this.resolve(this.ref);
    if (tip) return tip;
    throw refused("target_gone", `The branch ${this.branch} was deleted during the launch.`, {
      hint: "Restore the branch, then run the same launch again.",
    });
  }

  /**
   * A new branch starts from another clone's pushed copy of it, or else from HEAD.
   * With `followsHead`, one that has been merged into HEAD starts again from there.
   */
  async origin(remote: string, followsHead: boolean): Promise<Origin> {
    const { ok } = await this.site.git.run(["check-ref-format", this.ref]);
    if (!ok || this.branch.startsWith("-") || this.branch === "HEAD") {
      throw badInput("bad_branch", `${this.branch} is not a valid branch name.`, {
        hint: "Give --onto a name such as main or feature/login.",
      });
    }
    const tip = await this.resolve(this.ref);
    if (!tip) await this.requireFreeName();
    const head = await this.resolve("HEAD");
    const known = tip ?? (await this.resolve(`refs/remotes/${remote}/${this.branch}`));
    const isMerged =
      followsHead && known && head && (await this.site.git.run(["merge-base", "--is-ancestor", known, head])).ok;
    const commit = isMerged && !(await this.checkedOutIn()) ? head : (known ?? head);
    if (commit) return { commit, tip };
    throw badInput("no_commits", "This repository has no commit yet, so there is nothing to start the work from.", {
      hint: 'git commit --allow-empty -m "Start"',
    });
  }

  /** Creates the branch if need be, and proves that git lets it be written, before any agent is paid. */
  async prepare(from: Origin): Promise<void> {
    const args = ["update-ref", "-m", "tiller: launch", this.ref, from.commit, from.tip ?? ""];
    const written = await this.site.git.run(args);
    const movedByAnother = !written.ok && /but expected|reference already exists/.test(written.stderr);
    if (!written.ok && !movedByAnother) throw this.cannotUpdate(written.stderr.trim());

    const checkout = await this.checkedOutIn();
    if (!checkout) return;
    const gitDir = await checkout.text(["rev-parse", "--absolute-git-dir"]);
    const obstacle = ["index.lock", "MERGE_HEAD"].map((name) => join(gitDir, name)).find((path) => existsSync(path));
    if (obstacle) throw this.cannotUpdate(`it is checked out, and ${obstacle} shows another git command under way.`);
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

  /** Moves the branch from `from` to `to`. False if it was no longer at `from`; any other failure is thrown. */
  async advance(from: string, to: string): Promise<boolean> {
    const checkout = await this.checkedOutIn();
    if (checkout && (await this.tip()) !== from) return false;
    const args = checkout
      ? ["merge", "--ff-only", "--no-squash", "--no-autostash", "--no-overwrite-ignore", "--quiet", to]
      : ["update-ref", "-m", "tiller: land", this.ref, to, from];
    const moved = await (checkout ?? this.site.git).run(args, { config: { ...DURABLE, "maintenance.auto": "false" } });
    if (moved.ok) return true;
    const tip = await this.tip();
    if (tip === from) throw gitFailure(args, moved.stderr);
    // A git that was interrupted may have moved the branch all the same.
    return tip === to;
  }

  /** Git would make a branch called `origin/main` or `refs/heads/main`, and that name would then mean two things. */
  private async requireFreeName(): Promise<void> {
    const { branch, site } = this;
    const found = await site.git.run(["rev-parse", "--verify", "--quiet", "--symbolic-full-name", branch]);
    const meaning = branch.startsWith("refs/") ? "a full ref" : found.stdout.trim();
    // Another launcher may have made the branch just now.
    if (meaning === "" || meaning === this.ref) return;
    throw badInput("bad_branch", `${branch} is ${meaning}, and work lands on a local branch.`, {
      hint: "Give --onto the short name of a local branch, such as main, or a new name.",
    });
  }

  private async checkedOutIn(): Promise<Git | undefined> {
    const path = await this.site.git.text(["for-each-ref", "--format=%(worktreepath)", this.ref]);
    return path.trim() !== "" && existsSync(join(path, ".git")) ? gitAt(this.site, path) : undefined;
  }

  private async resolve(name: string): Promise<string | undefined> {
    const found = await this.site.git.run(["rev-parse", "--verify", "--quiet", `${name}^{commit}`]);
    return found.ok ? found.stdout.trim() : undefined;
  }

  private cannotUpdate(cause: string): Error {
    return refused("target_locked", `The branch ${this.branch} cannot be updated: ${cause}`, {
      hint: "Clear that, or land on another branch with --onto, then run the launch again.",
    });
  }
}

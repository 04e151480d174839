import { type Git, gitFailure } from "../../store/git.js";
import { DURABLE } from "./keep-work.js";
import type { Site } from "./site.js";
import { addWorktree, gitIn, isIntact, removeWorktree, type Worktree } from "./worktree.js";

export interface Merge {
  commit: string;
  parents: string[];
  message: string;
}

/** Hooks and signing may need the terminal. A Ctrl-C may cut them short: the work is kept by then. */
const MAY_ASK = { detached: false };

/** The worktree in which a launch merges and checks. It serves one landing at a time. */
export class Scratch {
  private worktree: Worktree | undefined;
  private hooks: string | undefined;
  private signs: boolean | undefined;

  constructor(
    private readonly site: Site,
    readonly path: string,
  ) {}

  /** Merges `work` onto `tip` and leaves the result checked out. A failure other than a conflict is thrown. */
  async merge(tip: string, work: string, message: string): Promise<Merge | { conflicts: string[] }> {
    const git = await this.checkOut(tip);
    // A relative core.hooksPath would otherwise pick the hooks from the merged tree, which an agent wrote.
    this.hooks ??= await this.site.git.text(["rev-parse", "--path-format=absolute", "--git-path", "hooks"]);
    const config = { ...DURABLE, "core.hooksPath": this.hooks, "rerere.enabled": "false", "maintenance.auto": "false" };
    const flags = ["--no-ff", "--no-edit", "--no-log", "--no-stat", "--no-verify-signatures", "--cleanup=whitespace"];
    const merged = await git.run(["merge", ...flags, "--message", message, work], { config, ...MAY_ASK });
    if (merged.ok) return { commit: await git.text(["rev-parse", "HEAD"]), parents: [tip, work], message };

    const unmerged = await git.text(["diff", "--name-only", "--diff-filter=U", "-z"]);
    if (unmerged === "") throw gitFailure(["merge"], merged.stderr + merged.stdout);
    return { conflicts: unmerged.split("\0").filter((path) => path !== "") };
  }

  /** A commit on top of `work` in which `paths` are as `tip` has them, or absent if it has none. */
  async revert(work: string, paths: readonly string[], tip: string): Promise<string> {
    const git = await this.checkOut(tip);
    await git.text(["read-tree", work]);
    await git.text(["--literal-pathspecs", "reset", "--quiet", "--no-refresh", tip, "--", ...paths]);
    return this.commitIndex(git, [work], `Leave out edits to plans and the config\n\n${paths.join("\n")}\n`);
  }

  /** The last merge again, with one more file. It reads nothing from disk, where checks have run. */
  async amend(merge: Merge, file: { path: string; text: string }): Promise<string> {
    if (!this.worktree) throw new Error("Nothing has been merged.");
    const git = gitIn(this.site, this.worktree);
    await git.text(["read-tree", merge.commit]);
    const blob = await git.text(["hash-object", "-w", "--stdin"], { input: file.text, config: DURABLE });
    await git.text(["update-index", "--add", "--replace", "--cacheinfo", "100644", blob, file.path]);
    return this.commitIndex(git, merge.parents, merge.message);
  }

  async remove(): Promise<void> {
    this.worktree = undefined;
    await removeWorktree(this.site, this.path);
  }

  private async commitIndex(git: Git, parents: readonly string[], message: string): Promise<string> {
    const config = DURABLE;
    const tree = await git.text(["write-tree"], { config });
    this.signs ??= (await git.run(["config", "--type=bool", "commit.gpgsign"])).stdout.trim() === "true";
    const flags = [...(this.signs ? ["-S"] : []), ...[...new Set(parents)].flatMap((parent) => ["-p", parent])];
    return git.text(["commit-tree", ...flags, tree], { input: message, config, ...MAY_ASK });
  }

  /** Ignored files go too: a build left by the last landing could make this one pass. */
  private async checkOut(commit: string): Promise<Git> {
    if (this.worktree && isIntact(this.worktree)) {
      const git = gitIn(this.site, this.worktree);
      const config = { "core.hooksPath": "/dev/null" };
      const moved = await git.run(["checkout", "--quiet", "--force", "--detach", commit], { config });
      if (moved.ok && (await git.run(["clean", "-ffdxq"])).ok) return git;
    }
    this.worktree = await addWorktree(this.site, this.path, commit);
    return gitIn(this.site, this.worktree);
  }
}

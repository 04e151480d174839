import { accessSync, constants, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import type { Times } from "../../events/launch-events.js";
import type { Setback } from "../../launch/protocol.js";
import { NOT_RUNNABLE } from "../../launch/verdicts.js";
import { shellWord } from "../../text.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { isWithin } from "../../tracker/checks/other-trees.js";
import { runShell, type ShellResult } from "../../tracker/checks/run-shell.js";
import type { Clone } from "../git/clone.js";
import { DURABLE, differences, nulSeparated } from "../git/trees.js";
import type { Lease, Prepared } from "../worktrees/pool.js";

// The repository's hooks, run on a change as `git commit` would run them.

/** A landing is no merge, but `pre-merge-commit` is how a repository forbids one. */
const OF_FILES = ["pre-commit", "pre-merge-commit"];
const OF_MESSAGE = ["prepare-commit-msg", "commit-msg"];

/** Where the hooks are: in the user's checkout, never in the tree that an agent wrote. Undefined if there are none. */
export async function hooksFolder(clone: Clone, hasSetup: boolean): Promise<string | undefined> {
  const folder = await clone.git.text(["rev-parse", "--path-format=absolute", "--git-path", "hooks"]);
  const isMadeBySetup =
    hasSetup && !existsSync(folder) && isWithin(folder, clone.root) && !isWithin(folder, clone.commonDir);
  return isMadeBySetup || [...OF_FILES, ...OF_MESSAGE].some((name) => isRunnable(join(folder, name)))
    ? folder
    : undefined;
}

function isRunnable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export interface HookRequest {
  folder: string;
  parent: string;
  /** The trees to offer, best first. */
  trees: readonly string[];
  messages: readonly string[];
  withTrailers(message: string): string;
  /** The agent has had no say in the message yet. */
  isOwnWording: boolean;
  timeoutMs: number;
  stop: AbortSignal;
  onTimed(times: Times): void;
}

export interface Hooked {
  tree: string;
  message: string;
}

export async function runHooks(clone: Clone, lease: Lease, request: HookRequest): Promise<Hooked | Setback> {
  const { parent: commit, trees, stop } = request;
  let prepared = await lease.prepare({ commit, tree: trees[0], runsSetup: true, stop });
  const failedSetupMs = prepared.failure ? prepared.setupMs : 0;
  // If the change has broken `setup`, the checks will say so. The hooks can make do with the install before it.
  if (prepared.failure) prepared = await lease.prepare({ commit, runsSetup: true, stop });
  stop.throwIfAborted();
  if (prepared.failure) {
    const detail = `The setup command fails without its work too, so the hooks could not run.\n${prepared.failure.output}`;
    return { outcome: "unlanded", detail };
  }

  const began = performance.now();
  const answer = await offer(new Hooks(clone, lease, prepared, request), trees);
  request.onTimed({ setup: failedSetupMs + prepared.setupMs, checks: performance.now() - began });
  return answer;
}

async function offer(hooks: Hooks, trees: readonly string[]): Promise<Hooked | Setback> {
  let refusal: Refusal | undefined;
  for (const tree of trees) {
    refusal = await hooks.acceptFiles(tree);
    if (!refusal) return hooks.chooseMessage();
  }
  return hooks.setbackOf(refusal);
}

interface Refusal extends ShellResult {
  hook: string;
}

class Hooks {
  private readonly folder: string;

  constructor(
    private readonly clone: Clone,
    private readonly lease: Lease,
    private readonly prepared: Prepared,
    private readonly request: HookRequest,
  ) {
    // husky's are made by `setup`, which the user may never have run in their checkout.
    this.folder = existsSync(request.folder) ? request.folder : join(lease.path, relative(clone.root, request.folder));
  }

  /** What a hook changes is staged. One that mends files and then refuses, as pre-commit's do, is asked once more. */
  async acceptFiles(tree: string): Promise<Refusal | undefined> {
    const { git } = this.prepared;
    await this.stage(tree);
    const changed = new Set((await differences(git, this.request.parent, tree)).map(({ path }) => path));
    for (let isLast = false; ; isLast = true) {
      const refusal = await this.run(OF_FILES);
      const edited = nulSeparated(await git.text(["diff", "--name-only", "--no-renames", "-z"]));
      const mended = edited.filter((path) => changed.has(path) && !this.isHookFile(path));
      if (mended.length > 0)
        await git.text(["update-index", "--remove", "-z", "--stdin"], { input: mended.join("\0"), config: DURABLE });
      if (!refusal || isLast || mended.length === 0) return refusal;
    }
  }

  async chooseMessage(): Promise<Hooked | Setback> {
    const { git, worktree } = this.prepared;
    const { messages, withTrailers, isOwnWording } = this.request;
    const tree = await git.text(["write-tree"], { config: DURABLE });
    const file = join(worktree.gitDir, "COMMIT_EDITMSG");
    const refusals: Refusal[] = [];
    for (const message of messages) {
      writeFileSync(file, withTrailers(message));
      const refusal =
        (await this.run(["prepare-commit-msg"], file, "message")) ?? (await this.run(["commit-msg"], file));
      if (!refusal) return { tree, message: withTrailers(readFileSync(file, "utf8")) };
      refusals.push(refusal);
    }
    const [first] = refusals;
    if (!first || cannotRun(first)) return this.brokenHook(first);
    const step =
      'The work itself is fine. Put a message that the hook accepts in your result file, as "commit_message".';
    const detail = `The ${first.hook} hook refused this commit message:\n${messages[0]}\n\nIt said:\n${first.output}\n\n${step}`;
    return { outcome: "check_failed", detail, spared: isOwnWording };
  }

  /** A hook that says the same with nothing to commit is not talking about the work. */
  async setbackOf(refusal: Refusal | undefined): Promise<Setback> {
    if (!refusal || cannotRun(refusal)) return this.brokenHook(refusal);
    await this.stage(this.request.parent);
    const without = await this.run([refusal.hook]);
    const gist = ({ output }: Refusal): string => output.replace(/[\d.]+/g, "");
    if (without && gist(without) === gist(refusal)) return this.brokenHook(refusal);
    return { outcome: "check_failed", detail: `The ${refusal.hook} hook refused the change.\n${refusal.output}` };
  }

  private brokenHook(refusal: Refusal | undefined): Setback {
    const detail = `The ${refusal?.hook} hook fails whatever is committed.\n${refusal?.output}\nMend that, then launch again.`;
    return { outcome: "unlanded", detail };
  }

  /** Hooks that lie in the tree run as they were before the change. */
  private async stage(tree: string): Promise<void> {
    const { git } = this.prepared;
    await git.text(["read-tree", "--reset", "-u", tree]);
    const touched = (await differences(git, this.request.parent, tree)).filter(({ path }) => this.isHookFile(path));
    if (touched.length === 0) return;
    const restore = ["--literal-pathspecs", "restore", "--worktree", `--source=${this.request.parent}`];
    await git.text([...restore, "--", ...touched.map(({ path }) => path)]);
  }

  private isHookFile(path: string): boolean {
    return (
      this.folder !== this.request.folder &&
      path.split("/")[0] === relative(this.clone.root, this.request.folder).split("/")[0]
    );
  }

  private async run(names: readonly string[], ...args: string[]): Promise<Refusal | undefined> {
    const { path: dir } = this.lease;
    const { timeoutMs, stop: signal } = this.request;
    const env = { ...this.lease.env, GIT_EDITOR: ":" };
    for (const hook of names.filter((name) => isRunnable(join(this.folder, name)))) {
      const command = [join(this.folder, hook), ...args].map(shellWord).join(" ");
      const result = await runShell(command, {
        dir,
        env,
        signal,
        mask: this.lease.mask,
        timeoutSeconds: timeoutMs / 1000,
      });
      const output = `${withoutCheckoutPaths(result.output, dir)}${result.timedOut ? "\nIt did not finish in time." : ""}`;
      if (result.exitCode !== 0 || result.timedOut) return { ...result, hook, output };
    }
    return undefined;
  }
}

function cannotRun({ exitCode }: Refusal): boolean {
  return NOT_RUNNABLE.includes(exitCode);
}

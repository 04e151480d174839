import { createHash } from "node:crypto";
import { existsSync, rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { basename, join } from "node:path";
import type { CheckResult } from "../../events/run-events.js";
import type { Env, Git } from "../../store/git.js";
import { plainText } from "../../text.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { type Mask, openMask } from "../../tracker/secrets.js";
import { covers, fileScope } from "../../waves/file-scope.js";
import { emptyReport } from "../agents/adapter.js";
import { filesIn } from "../attempt-files.js";
import type { Clone } from "../git/clone.js";
import { nulSeparated } from "../git/trees.js";
import {
  addWorktree,
  gitIn,
  isIntact,
  removeWorktree,
  tidyWorktreesFolders,
  type Worktree,
  worktreePath,
} from "../git/worktree.js";
import { recordedTree, startDetached } from "../processes/detached.js";
import { logTail } from "../processes/log-reader.js";
import { stopTree } from "../processes/process-tree.js";
import { supervise } from "../processes/supervise.js";
import { type Copies, copyInto, digestOfCopies, envFileTexts, findCopies } from "./copies.js";
import { type Environment, environmentOf } from "./environment.js";
import { Install, shelfOf } from "./install.js";
import { Slots } from "./slots.js";

/** What the config says that a worktree needs. */
export interface Provisions {
  setup: string | undefined;
  setupInputs: readonly string[] | undefined;
  copy: readonly string[];
  timeoutMs: number;
}

/** Hands out worktrees, each with a slot. With `setup_inputs`, those of agents belong to their slots and keep their installs. */
export class WorktreePool {
  private readonly slots: Slots;
  /** By path. Only what this process has installed is trusted. */
  readonly installs = new Map<string, Install>();

  private constructor(
    readonly clone: Clone,
    readonly provisions: Provisions,
    readonly copies: Copies,
    readonly environment: Environment,
    /** For the secrets of this environment and of the copied files. */
    readonly mask: Mask,
  ) {
    this.slots = new Slots(clone.slotsDir);
  }

  /** It writes nothing. */
  static async open(clone: Clone, provisions: Provisions): Promise<WorktreePool> {
    const copies = await findCopies(clone, provisions.copy);
    const mask = await openMask(clone.env, envFileTexts(clone.root, copies.paths));
    return new WorktreePool(
      clone,
      provisions,
      copies,
      await environmentOf(clone, provisions.setup !== undefined),
      mask,
    );
  }

  /** For an agent or a reviewer. Agents file their conversations by folder, so `earlier` is given again if it is free. */
  forAgent(name: string, records: string, earlier?: string): Lease {
    const { setup, setupInputs } = this.provisions;
    const isPooled = setup !== undefined && setupInputs !== undefined;
    const slot = this.slots.take(records, isPooled ? slotOfWorktree(earlier) : undefined);
    return this.lease(isPooled ? `slot-${slot}` : name, slot, records);
  }

  /** One that no slot shares, so that no agent has worked in it before. */
  named(name: string, records: string): Lease {
    return this.lease(name, this.slots.take(records), records);
  }

  /** Stands for all that a worktree gets besides its tree. */
  digest(): string {
    return `${this.provisions.setup}\0${digestOfCopies(this.clone.root, this.copies.paths)}`;
  }

  async close(): Promise<void> {
    for (const slot of this.slots.takeUnused())
      await removeWithInstall(this.clone, worktreePath(this.clone, `slot-${slot}`));
    this.slots.close();
    await tidyWorktreesFolders(this.clone);
  }

  private lease(name: string, slot: number, records: string): Lease {
    return new Lease(this, worktreePath(this.clone, name), slot, records, () => this.slots.release(slot));
  }
}

export function slotOfWorktree(path: string | undefined): number | undefined {
  return Number(/^slot-(\d+)$/.exec(basename(path ?? ""))?.[1]) || undefined;
}

export async function removeWithInstall(clone: Clone, path: string): Promise<void> {
  await rm(shelfOf(path), { recursive: true, force: true });
  await removeWorktree(clone, path);
}

export interface Contents {
  commit: string;
  /** The files to have, as changes to that commit that are staged. */
  tree?: string | undefined;
  runsSetup: boolean;
  stop: AbortSignal;
  onSetup?(): void;
}

export interface Prepared {
  worktree: Worktree;
  git: Git;
  /** Set if `setup` failed. */
  failure?: CheckResult | undefined;
  /** `setup` changed tracked files. */
  isDirty: boolean;
  setupMs: number;
}

/** One worktree and its slot, for as long as someone needs them. */
export class Lease {
  readonly env: Env;
  readonly mask: Mask;
  private worktree: Worktree | undefined;

  constructor(
    private readonly pool: WorktreePool,
    readonly path: string,
    slot: number,
    private readonly records: string,
    private readonly onRelease: () => void,
  ) {
    this.env = { ...pool.environment.in(path), TILLER_SLOT: String(slot) };
    this.mask = pool.mask;
  }

  /** Makes it hold these contents, the copied files and what `setup` makes. Nothing else of its last use survives. */
  async prepare(contents: Contents): Promise<Prepared> {
    const { clone, installs, provisions, copies } = this.pool;
    const leftover = recordedTree(filesIn(this.records).setupProcess);
    if (leftover) await stopTree(leftover);
    const known = installs.get(this.path);
    installs.delete(this.path);
    // Reuse only saves time, so an install that cannot be read or moved is made again.
    const install = contents.runsSetup && (await known?.setAside().catch(() => false)) ? known : undefined;
    const worktree = await this.checkOut(contents);
    const ready = { worktree, git: gitIn(clone, worktree), isDirty: false, setupMs: 0 };
    const key = contents.runsSetup ? await this.installKey(ready.git) : undefined;
    if (install && install.key === key && install.putBack()) {
      installs.set(this.path, install);
      return ready;
    }

    await rm(shelfOf(this.path), { recursive: true, force: true });
    copyInto(this.path, clone.root, copies.paths);
    if (!contents.runsSetup || provisions.setup === undefined) return ready;
    contents.onSetup?.();
    const began = performance.now();
    const failure = await this.runSetup(provisions.setup, contents.stop);
    if (failure) return { ...ready, failure, setupMs: performance.now() - began };
    const status = nulSeparated(
      await ready.git.text(["status", "--porcelain", "-z", "--no-renames", "-unormal", "--ignored"]),
    );
    const made = status.filter((entry) => /^[?!]/.test(entry)).map((entry) => entry.slice(3).replace(/\/$/, ""));
    const isDirty = status.some((entry) => !" ?!".includes(entry.charAt(1)));
    // What it did to tracked files, or inside submodules, would not come back with the rest.
    if (key !== undefined && !isDirty && !existsSync(join(this.path, ".gitmodules"))) {
      installs.set(this.path, await Install.record(key, this.path, made));
    }
    return { ...ready, isDirty, setupMs: performance.now() - began };
  }

  /** A slot's own worktree stays for the next user of the slot. */
  async release(): Promise<void> {
    if (slotOfWorktree(this.path) === undefined) {
      this.pool.installs.delete(this.path);
      await removeWithInstall(this.pool.clone, this.path);
    }
    this.onRelease();
  }

  /** Only its own last use can be undone in place. After an agent, git's records of the worktree may be in any state. */
  private async checkOut({ commit, tree }: Contents): Promise<Worktree> {
    const { clone } = this.pool;
    const reused = this.worktree && isIntact(this.worktree) && gitIn(clone, this.worktree);
    const config = { "core.hooksPath": "/dev/null" };
    const isClean =
      reused &&
      (await reused.run(["checkout", "--quiet", "--force", "--detach", commit], { config })).ok &&
      (await reused.run(["clean", "-ffdxq"])).ok;
    const worktree = (isClean && this.worktree) || (await addWorktree(clone, this.path, commit));
    this.worktree = worktree;
    if (tree !== undefined) await gitIn(clone, worktree).text(["read-tree", "--reset", "-u", tree]);
    return worktree;
  }

  private async installKey(git: Git): Promise<string | undefined> {
    const { setup, setupInputs } = this.pool.provisions;
    if (setup === undefined || setupInputs === undefined) return undefined;
    const scope = fileScope(setupInputs);
    const entries = nulSeparated(await git.text(["ls-files", "--stage", "-z"]));
    const inputs = entries.filter((entry) => covers(scope, entry.slice(entry.indexOf("\t") + 1)));
    return createHash("sha256")
      .update([this.pool.digest(), ...inputs].join("\0"))
      .digest("hex");
  }

  private async runSetup(command: string, stop: AbortSignal): Promise<CheckResult | undefined> {
    const { clone, provisions } = this.pool;
    const { timeoutMs } = provisions;
    const { setupLog: log, setupProcess } = filesIn(this.records);
    rmSync(log, { force: true });
    const env = { ...this.env, TILLER_CHECKOUT: clone.root };
    const shell = { program: "bash", args: ["-c", command], cwd: this.path, env, stdin: "/dev/null", log };
    const { status, cutoff } = await supervise({
      process: await startDetached(setupProcess, shell, clone.now()),
      log,
      report: emptyReport(),
      timeoutMs,
      stallMs: timeoutMs,
      stop,
      now: clone.now,
      hasWorktree: () => true,
    });
    if (status === 0 && !cutoff) return undefined;
    const output = [withoutCheckoutPaths(plainText(logTail(log)), this.path), cutoff && "It did not finish in time."];
    return {
      name: "setup",
      kind: "automated",
      status: "failed",
      command,
      exit_code: cutoff ? null : status,
      output: output.filter(Boolean).join("\n"),
    };
  }
}

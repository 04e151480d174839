import { cpSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { messageOf } from "../../errors.js";
import { promptIn, RESULT_FILE } from "../../launch/prompt.js";
import type { AgentResult } from "../../launch/protocol.js";
import { failureText } from "../../launch/verdicts.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { workRef } from "../../tracker/launches/launches.js";
import { type Adapter, type Agent, emptyReport } from "../agents/adapter.js";
import { CLIS, type CliName, cliOf } from "../agents/clis.js";
import { commandAgent } from "../agents/command.js";
import { type AttemptFiles, type AttemptKey, attemptFiles } from "../attempt-files.js";
import type { Clone } from "../git/clone.js";
import { keepWork, treeOf, type WorkToKeep } from "../git/keep-work.js";
import { type Branches, listBranches, ownChange } from "../git/own-change.js";
import { replay } from "../git/trees.js";
import { isIntact, removeWorktree, type Worktree } from "../git/worktree.js";
import { readRecord, writeRecord } from "../local-files.js";
import { adoptDetached, type Detached, recordedTree, startDetached } from "../processes/detached.js";
import { logTail } from "../processes/log-reader.js";
import { killTree } from "../processes/process-tree.js";
import { type Cutoff, supervise } from "../processes/supervise.js";
import { type Lease, slotOfWorktree, type WorktreePool } from "../worktrees/pool.js";
import { endingOf } from "./ending.js";
import { attemptEnv, openExchange } from "./exchange.js";
import { readResultFile } from "./result-file.js";
import type { AttemptControl, AttemptJob, AttemptRunner } from "./runner.js";

/** What a later launcher needs to adopt the attempt. Release 0.1 wrote none of the optional keys but `setup`. */
interface Setting {
  job: Omit<AttemptJob, "prompt">;
  paid: boolean;
  /** Whose log format it has. */
  cli: CliName | undefined;
  worktree: Worktree;
  setup?: WorkToKeep["setup"];
  setupMs?: number;
  branches?: Branches;
  copies?: string[];
}

/** Runs attempts as processes on this machine, each in a worktree of its own. */
export class LocalRunner implements AttemptRunner {
  /** Without a pool it can only adopt. */
  constructor(
    private readonly clone: Clone,
    private readonly pool?: WorktreePool,
  ) {}

  async start(job: AttemptJob, agent: Agent, control: AttemptControl): Promise<AgentResult> {
    const { clone, pool } = this;
    if (!pool) throw new Error("This runner has no worktrees.");
    const files = attemptFiles(clone.stateDir, job);
    mkdirSync(dirname(files.log), { recursive: true });
    const lease = pool.forAgent(job.ticket, dirname(files.log), job.resume?.folder);
    try {
      const setting = await this.setUp(pool, lease, job, agent, control);
      if ("ending" in setting) return setting;
      writeRecord(files.setting, setting);
      return await this.follow(await this.spawn(setting, lease, agent, files), setting, agent.adapter, control);
    } finally {
      // The worktree of an agent whose work has not been kept is the only copy of it.
      if (!existsSync(files.process) || existsSync(files.result)) await lease.release();
    }
  }

  async adopt(key: AttemptKey, control: AttemptControl): Promise<AgentResult | undefined> {
    const files = attemptFiles(this.clone.stateDir, key);
    const setting = readRecord<Setting>(files.setting);
    let result = readRecord<AgentResult>(files.result);
    const process = result ? undefined : adoptDetached(files.process);
    if (setting && process) {
      const { adapter } = setting.cli ? CLIS[setting.cli] : commandAgent("command", "");
      result = await this.follow(process, setting, adapter, control);
    }
    // Its `setup` may have outlived a launcher that died before the agent began.
    if (!result) this.kill(key);
    // A slot's worktree may be another agent's by now.
    if (setting && slotOfWorktree(setting.worktree.path) === undefined)
      await removeWorktree(this.clone, setting.worktree.path);
    return result;
  }

  kill(key: AttemptKey): void {
    const files = attemptFiles(this.clone.stateDir, key);
    for (const record of [files.setupProcess, files.process, files.reviewProcess]) {
      const tree = recordedTree(record);
      if (tree && killTree(tree) && record === files.process) writeRecord(files.cutoff, "stopped" satisfies Cutoff);
    }
  }

  /** Prepares the worktree and the prompt. A result means that the agent is not to start. */
  private async setUp(
    pool: WorktreePool,
    lease: Lease,
    job: AttemptJob,
    agent: Agent,
    control: AttemptControl,
  ): Promise<Setting | AgentResult> {
    const { clone } = this;
    const { base, carry, prompt } = job;
    const files = attemptFiles(clone.stateDir, job);
    const carried = carry ? await replay(clone.git, await ownChange(clone.git, carry, base), base) : undefined;
    const onSetup = (): void => control.onProgress({ activity: "running setup" });
    const contents = { commit: base, runsSetup: true, stop: control.stop, onSetup };
    let prepared = await lease.prepare({ ...contents, tree: carried?.tree });
    let before = carried?.tree ?? base;
    // The earlier work may be what breaks `setup`, or have markers in a lockfile. The agent is there to mend that.
    const isBroken = carried !== undefined && prepared.failure !== undefined && !control.stop.aborted;
    if (isBroken) {
      prepared = await lease.prepare(contents);
      before = base;
    }
    const { worktree, failure, setupMs, git } = prepared;
    if (control.stop.aborted) return { ending: "stopped" };
    if (failure)
      return {
        ending: "infrastructure",
        detail: failureText([failure], "before the agent began,"),
        systemic: "likely",
      };

    const copies = pool.copies.paths;
    const after = pool.provisions.setup && (await treeOf(clone, { worktree, base, copies, index: files.index }));
    if (isBroken) await git.text(["read-tree", "--reset", "-u", carried.tree]);
    const said = promptIn(prompt, lease.path, carried?.conflicts ?? []);
    writeFileSync(
      files.prompt,
      isBroken ? `${said}\nThe setup command fails with the earlier changes, so it was run without them.\n` : said,
    );
    const { prompt: _, ...rest } = { ...job, resume: job.resume?.folder === lease.path ? job.resume : undefined };
    const branches = await listBranches(clone.git);
    return {
      job: rest,
      paid: agent.paid,
      cli: cliOf(agent.adapter),
      worktree,
      setup: after ? { before, after } : undefined,
      setupMs,
      branches,
      copies,
    };
  }

  private spawn({ job }: Setting, lease: Lease, agent: Agent, files: AttemptFiles): Promise<Detached> {
    const resultDir = openExchange(lease.path, files.prompt);
    const request = { agent, resultDir, resume: job.resume?.session, budgetUsd: job.budgetUsd, checks: job.checks };
    const { program, args, env: agentEnv } = agent.adapter.invocation(request);
    const env = { ...lease.env, ...agentEnv, ...attemptEnv(job, lease.path) };
    const command = { program, args, env, cwd: lease.path, stdin: files.prompt, log: files.log };
    return startDetached(files.process, command, this.clone.now());
  }

  private async follow(
    process: Detached,
    setting: Setting,
    adapter: Adapter,
    control: AttemptControl,
  ): Promise<AgentResult> {
    const { job, worktree, paid, setupMs } = setting;
    const files = attemptFiles(this.clone.stateDir, job);
    const resultFile = join(worktree.path, RESULT_FILE);
    control.onProgress({ activity: null });
    const ended = await supervise({
      ...job,
      process,
      log: files.log,
      adapter,
      report: emptyReport(job.resume?.used),
      stop: control.stop,
      now: this.clone.now,
      resultFile,
      hasWorktree: () => isIntact(worktree),
      onReport: ({ activity, usage }) => control.onProgress({ activity, usage: paid ? usage : undefined }),
      onCutoff: (cutoff) => writeRecord(files.cutoff, cutoff),
    });
    const cutoff = readRecord<Cutoff>(files.cutoff) ?? (isIntact(worktree) ? undefined : "vanished");
    const written = readResultFile(resultFile);
    const { usage, sessionId, failure } = ended.report;
    const ending = endingOf({ ...ended, cutoff, written, limits: job, output: logTail(files.log) });
    const relative = (text: string | undefined): string | undefined =>
      text && withoutCheckoutPaths(text, worktree.path);
    const result: AgentResult = {
      ...ending,
      summary: relative(ending.summary),
      detail: relative(ending.detail),
      commitMessage: relative(ending.commitMessage),
      usage: paid ? usage : undefined,
      session: failure?.kind === "session_lost" ? undefined : (sessionId ?? undefined),
      folder: worktree.path,
      isCarried: job.carry !== undefined,
      agentMs: this.clone.now() - process.startedAt,
      setupMs,
    };
    const kept = { ...result, ...(await this.keep(setting, files, result)) };
    writeRecord(files.result, kept);
    return kept;
  }

  /** Where git cannot commit what was left, the files themselves are set aside. */
  private async keep(
    setting: Setting,
    files: AttemptFiles,
    { commitMessage }: AgentResult,
  ): Promise<Partial<AgentResult>> {
    const { job, worktree } = setting;
    const message = `Work on ${job.name}, attempt ${job.number}`;
    try {
      const kept = await keepWork(this.clone, {
        ...setting,
        base: job.base,
        ref: workRef(job),
        message,
        index: files.index,
      });
      // On a retry the agent's only commit is only its last fix.
      return { work: kept.commit, commitMessage: commitMessage ?? (job.carry ? undefined : kept.onlyMessage) };
    } catch (error) {
      const aside = join(dirname(files.log), "files");
      const filter = (path: string): boolean => path !== join(worktree.path, ".git");
      if (existsSync(worktree.path)) cpSync(worktree.path, aside, { recursive: true, verbatimSymlinks: true, filter });
      return {
        ending: "lost",
        detail: `Its work could not be committed: ${messageOf(error)}\nThe files are in ${aside}`,
      };
    }
  }
}

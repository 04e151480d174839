import { cpSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { messageOf } from "../../errors.js";
import { plainText } from "../../text.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { workRef } from "../../tracker/launches/launches.js";
import { type Adapter, type Agent, emptyReport } from "../agents/adapter.js";
import { CLIS, type CliName, cliOf } from "../agents/clis.js";
import { commandAgent } from "../agents/command.js";
import { carryOver, keepWork, treeOf, type WorkToKeep } from "../git/keep-work.js";
import type { Site } from "../git/site.js";
import { addWorktree, isIntact, removeWorktree, type Worktree, worktreePath } from "../git/worktree.js";
import { readRecord, writeRecord } from "../local-files.js";
import { adoptDetached, type Detached, recordedTree, startDetached } from "../processes/detached.js";
import { killTree, stopTree } from "../processes/process-tree.js";
import { type AttemptFiles, attemptFiles } from "./attempt-files.js";
import { endingOf } from "./ending.js";
import { attemptEnv, openExchange } from "./exchange.js";
import { logTail } from "./log-reader.js";
import { NOT_CARRIED, RESULT_FILE } from "./prompt.js";
import { readResultFile } from "./result-file.js";
import type { AttemptControl, AttemptJob, AttemptKey, AttemptResult, AttemptRunner } from "./runner.js";
import { runSetup } from "./setup.js";
import { type Cutoff, supervise } from "./supervise.js";

interface Setting {
  job: Omit<AttemptJob, "prompt">;
  paid: boolean;
  /** Whose log format it has. */
  cli: CliName | undefined;
  worktree: Worktree;
  setup?: WorkToKeep["setup"];
}

/** Runs attempts as processes on this machine, each in a worktree of its own. */
export class LocalRunner implements AttemptRunner {
  constructor(
    private readonly site: Site,
    private readonly setupCommand: string | undefined,
  ) {}

  async start(job: AttemptJob, agent: Agent, control: AttemptControl): Promise<AttemptResult> {
    const { site } = this;
    const files = attemptFiles(site.stateDir, job);
    mkdirSync(dirname(files.log), { recursive: true });
    const leftover = recordedTree(files.setupProcess);
    if (leftover) await stopTree(leftover);

    // One path for all of an item's attempts, because agents file their conversations by folder.
    const worktree = await addWorktree(site, worktreePath(site, job.ticket), job.base);
    const isLost = job.carry !== undefined && !(await carryOver(site, worktree, job.carry));
    const { prompt, ...rest } = { ...job, resume: isLost ? undefined : job.resume };
    const setting: Setting = { job: rest, paid: agent.paid, cli: cliOf(agent.adapter), worktree };
    const failure = await this.setUp(setting, files, control);
    if (failure || control.stop.aborted) {
      await removeWorktree(site, worktree.path);
      return control.stop.aborted
        ? { ending: "stopped" }
        : { ending: "infrastructure", detail: failure, systemic: "likely" };
    }

    writeFileSync(files.prompt, isLost ? `${prompt}\n${NOT_CARRIED}\n` : prompt);
    writeRecord(files.setting, setting);
    return this.follow(await this.spawn(setting, agent, files), setting, agent.adapter, control);
  }

  async adopt(key: AttemptKey, control: AttemptControl): Promise<AttemptResult | undefined> {
    const files = attemptFiles(this.site.stateDir, key);
    const setting = readRecord<Setting>(files.setting);
    const result = readRecord<AttemptResult>(files.result);
    if (setting && result) await removeWorktree(this.site, setting.worktree.path);
    if (result) return result;
    const process = adoptDetached(files.process);
    if (!setting || !process) return undefined;
    const { adapter } = setting.cli ? CLIS[setting.cli] : commandAgent("command", "");
    return this.follow(process, setting, adapter, control);
  }

  kill(key: AttemptKey): void {
    const files = attemptFiles(this.site.stateDir, key);
    for (const record of [files.setupProcess, files.process, files.reviewProcess]) {
      const tree = recordedTree(record);
      if (tree && killTree(tree) && record === files.process) writeRecord(files.cutoff, "stopped" satisfies Cutoff);
    }
  }

  private async setUp(setting: Setting, files: AttemptFiles, control: AttemptControl): Promise<string | undefined> {
    if (this.setupCommand === undefined) return undefined;
    const { worktree, job } = setting;
    const tree = (): Promise<string> => treeOf(this.site, { worktree, base: job.base, index: files.index });
    control.onProgress({ activity: "running setup" });
    const before = job.carry ? await tree() : job.base;
    const run = { command: this.setupCommand, cwd: worktree.path, files, timeoutMs: job.timeoutMs, stop: control.stop };
    const failure = await runSetup(this.site, run);
    if (!failure) setting.setup = { before, after: await tree() };
    return failure;
  }

  private spawn({ job, worktree }: Setting, agent: Agent, files: AttemptFiles): Promise<Detached> {
    const resultDir = openExchange(worktree.path, files.prompt);
    const request = { agent, resultDir, resume: job.resume?.session, budgetUsd: job.budgetUsd, checks: job.checks };
    const { program, args, env: agentEnv } = agent.adapter.invocation(request);
    const env = { ...this.site.env, ...agentEnv, ...attemptEnv(job, worktree.path) };
    const command = { program, args, env, cwd: worktree.path, stdin: files.prompt, log: files.log };
    return startDetached(files.process, command, this.site.now());
  }

  private async follow(
    process: Detached,
    setting: Setting,
    adapter: Adapter,
    control: AttemptControl,
  ): Promise<AttemptResult> {
    const { job, worktree, paid } = setting;
    const files = attemptFiles(this.site.stateDir, job);
    const resultFile = join(worktree.path, RESULT_FILE);
    const ended = await supervise({
      ...job,
      process,
      log: files.log,
      adapter,
      report: emptyReport(job.resume?.used),
      stop: control.stop,
      now: this.site.now,
      resultFile,
      hasWorktree: () => isIntact(worktree),
      onReport: ({ activity, usage }) => control.onProgress({ activity, usage: paid ? usage : undefined }),
      onCutoff: (cutoff) => writeRecord(files.cutoff, cutoff),
    });
    const cutoff = readRecord<Cutoff>(files.cutoff) ?? (isIntact(worktree) ? undefined : "vanished");
    const written = readResultFile(resultFile);
    const { usage, sessionId, failure } = ended.report;
    const ending = endingOf({ ...ended, cutoff, written, limits: job, output: logTail(files.log) });
    const result: AttemptResult = {
      ...ending,
      // It goes into commits, summaries and other agents' prompts.
      summary: ending.summary && withoutCheckoutPaths(ending.summary, this.site.root),
      usage: paid ? usage : undefined,
      session: failure?.kind === "session_lost" ? undefined : (sessionId ?? undefined),
    };
    const kept = { ...result, ...(await this.keep(setting, files, result)) };
    writeRecord(files.result, kept);
    await removeWorktree(this.site, worktree.path);
    return kept;
  }

  /** Where git cannot commit what was left, the files themselves are set aside. */
  private async keep(
    setting: Setting,
    files: AttemptFiles,
    { summary }: AttemptResult,
  ): Promise<Partial<AttemptResult>> {
    const { job, worktree, setup } = setting;
    const message = `Work on ${job.name}, attempt ${job.number}\n\n${plainText(summary ?? "").replace(/^Tiller-/gim, " $&")}`;
    const work = {
      worktree,
      setup,
      base: job.base,
      ref: workRef(job),
      message: `${message.trim()}\n`,
      index: files.index,
    };
    try {
      return { work: await keepWork(this.site, work) };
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

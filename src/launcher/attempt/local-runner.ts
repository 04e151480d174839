import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { messageOf } from "../../errors.js";
import { goOnSection, messagesSection } from "../../launch/messages.js";
import { promptIn, RESULT_FILE } from "../../launch/prompt.js";
import type { AgentResult, Usage } from "../../launch/protocol.js";
import { failureText } from "../../launch/verdicts.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { workRef } from "../../tracker/launches/launches.js";
import { type Adapter, type Agent, type AgentReport, addUsage, emptyReport, NO_USAGE } from "../agents/adapter.js";
import { adapterOf, formatOf, type LogFormat } from "../agents/clis.js";
import { commandAgent } from "../agents/command.js";
import { type AttemptFiles, type AttemptKey, attemptFiles } from "../attempt-files.js";
import type { Clone } from "../git/clone.js";
import { keepWork, treeOf, type WorkToKeep } from "../git/keep-work.js";
import { type Branches, listBranches, ownChange } from "../git/own-change.js";
import { replay } from "../git/trees.js";
import { isIntact, removeWorktree, type Worktree } from "../git/worktree.js";
import { readInbox } from "../inbox.js";
import { readRecord, writeRecord } from "../local-files.js";
import { adoptDetached, type Detached, recordedTree, startDetached } from "../processes/detached.js";
import { logTail, sizeOf } from "../processes/log-reader.js";
import { killTree } from "../processes/process-tree.js";
import { type Cutoff, type Supervised, supervise } from "../processes/supervise.js";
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
  cli: LogFormat | undefined;
  worktree: Worktree;
  setup?: WorkToKeep["setup"];
  setupMs?: number;
  branches?: Branches;
  copies?: string[];
  /** The ids of the messages that the agent has had by the time its latest process has read the prompt. */
  told?: string[];
  /** What came before that process, if the agent was started again for a message. */
  before?: { usage: Usage; ms: number; logBytes: number };
}

/** How one process of an agent ended. */
interface Ended extends Supervised {
  /** The time that the agent has taken, over all its processes. */
  ms: number;
}

/** After any other ending the agent is in no state to go on, and the next attempt is given the message. */
const GOES_ON: readonly AgentResult["ending"][] = ["delivered", "stuck"];

/** A CLI refuses a budget of nothing as a bad flag, where it should stop at its cap. */
const LEAST_BUDGET_USD = 0.01;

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
      return await this.run(setting, lease, agent, control);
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
      const adapter = setting.cli ? adapterOf(setting.cli) : commandAgent("command", "").adapter;
      // Only the launcher that started an agent has its environment. After a message, the next attempt goes on for it.
      result = await this.conclude(setting, await this.follow(process, setting, adapter, control));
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
      cli: formatOf(agent.adapter),
      worktree,
      setup: after ? { before, after } : undefined,
      setupMs,
      branches,
      copies,
    };
  }

  /** Runs the agent, and again in the same worktree for as long as there are messages that it has not had. */
  private async run(first: Setting, lease: Lease, agent: Agent, control: AttemptControl): Promise<AgentResult> {
    const files = attemptFiles(this.clone.stateDir, first.job);
    const prompt = readFileSync(files.prompt, "utf8");
    let setting = first;
    let heard: string[] = [];
    for (;;) {
      const messages = takesMessages(setting) ? readInbox(files.inbox) : [];
      const earlier = messages.filter(({ id }) => heard.includes(id));
      const fresh = messages.filter(({ id }) => !heard.includes(id));
      const section = setting.before ? goOnSection(earlier, fresh) : messagesSection(fresh);
      if (messages.length > 0) writeFileSync(files.prompt, `${prompt}\n${section}`);
      setting = { ...setting, told: messages.map(({ id }) => id) };
      writeRecord(files.setting, setting);
      const process = await this.spawn(setting, lease, agent, files);
      rmSync(files.cutoff, { force: true });
      const ended = await this.follow(process, setting, agent.adapter, control);

      // An agent that is stopped early may not have saved its conversation, and then has not read its prompt either.
      const wasLost = ended.report.failure?.kind === "session_lost" && setting.before && setting.job.resume;
      if (!wasLost) heard = toldOf(setting, ended);
      const hasUnheard = takesMessages(setting) && readInbox(files.inbox, heard).length > 0;
      const mayGoOn = wasLost || ended.cutoff === "message" || GOES_ON.includes(this.endingOf(setting, ended).ending);
      if (!hasUnheard || !mayGoOn || control.stop.aborted) return this.conclude(setting, ended);
      // Should this launcher die before the next process is on record, its successor finds the work unfinished.
      writeRecord(files.cutoff, "message" satisfies Cutoff);
      setting = goingOn(setting, ended, sizeOf(files.log));
    }
  }

  private spawn({ job, told = [] }: Setting, lease: Lease, agent: Agent, files: AttemptFiles): Promise<Detached> {
    const resultDir = openExchange(lease.path, files.prompt);
    const { resume, budgetUsd, checks } = job;
    const inbox = { folder: files.inbox, told };
    const request = { agent, resultDir, resume: resume?.session, budgetUsd, checks, inbox };
    const { program, args, env: agentEnv } = agent.adapter.invocation(request);
    const env = { ...lease.env, ...agentEnv, ...attemptEnv(job, lease.path) };
    const command = { program, args, env, cwd: lease.path, stdin: files.prompt, log: files.log };
    return startDetached(files.process, command, this.clone.now());
  }

  private async follow(process: Detached, setting: Setting, adapter: Adapter, control: AttemptControl): Promise<Ended> {
    const { job, worktree, told, before } = setting;
    const files = attemptFiles(this.clone.stateDir, job);
    control.onProgress({ activity: null });
    const ended = await supervise({
      ...job,
      process,
      log: files.log,
      logOffset: before?.logBytes,
      adapter,
      report: emptyReport(job.resume?.used),
      stop: control.stop,
      now: this.clone.now,
      resultFile: join(worktree.path, RESULT_FILE),
      hasWorktree: () => isIntact(worktree),
      hasMessage: () => !adapter.readsInbox && takesMessages(setting) && readInbox(files.inbox, told).length > 0,
      onReport: (report) => control.onProgress({ activity: report.activity, usage: usageOf(setting, report) }),
      onCutoff: (cutoff) => writeRecord(files.cutoff, cutoff),
    });
    const cutoff = readRecord<Cutoff>(files.cutoff) ?? (isIntact(worktree) ? undefined : "vanished");
    return { ...ended, cutoff, ms: (before?.ms ?? 0) + this.clone.now() - process.startedAt };
  }

  private endingOf({ job, worktree }: Setting, ended: Ended): AgentResult {
    const written = readResultFile(join(worktree.path, RESULT_FILE));
    return endingOf({ ...ended, written, limits: job, output: logTail(attemptFiles(this.clone.stateDir, job).log) });
  }

  /** Keeps the agent's work, and records its result. */
  private async conclude(setting: Setting, ended: Ended): Promise<AgentResult> {
    const { job, worktree, setupMs } = setting;
    const files = attemptFiles(this.clone.stateDir, job);
    const ending = this.endingOf(setting, ended);
    const told = toldOf(setting, ended);
    const relative = (text: string | undefined): string | undefined =>
      text && withoutCheckoutPaths(text, worktree.path);
    const result: AgentResult = {
      ...ending,
      summary: relative(ending.summary),
      detail: relative(ending.detail),
      commitMessage: relative(ending.commitMessage),
      usage: usageOf(setting, ended.report),
      session: sessionOf(setting, ended),
      told: told.length > 0 ? told : undefined,
      isScript: takesMessages(setting) ? undefined : true,
      folder: worktree.path,
      isCarried: job.carry !== undefined,
      agentMs: ended.ms,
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

/** A plan's own script is the one agent that calls no model. */
function takesMessages({ paid }: Setting): boolean {
  return paid;
}

function toldOf({ told = [] }: Setting, { report }: Ended): string[] {
  return [...told, ...(report.told ?? [])];
}

function usageOf({ paid, before }: Setting, { usage }: AgentReport): Usage | undefined {
  return paid ? addUsage(before?.usage ?? NO_USAGE, usage) : undefined;
}

/** A process that was stopped before it named its conversation has left the one that it was given as it was. */
function sessionOf({ job, before }: Setting, { report, cutoff }: Ended): string | undefined {
  const given = before || cutoff === "message" ? job.resume?.session : undefined;
  return report.failure?.kind === "session_lost" ? undefined : (report.sessionId ?? given);
}

/** The setting for the agent's next process: the same conversation, and what is left of the budget. */
function goingOn(setting: Setting, ended: Ended, logBytes: number): Setting {
  const { report, ms } = ended;
  const { job, worktree } = setting;
  const session = sessionOf(setting, ended);
  const used = addUsage(session === job.resume?.session ? report.earlier : NO_USAGE, report.usage);
  const resume = session === undefined ? undefined : { session, folder: worktree.path, used };
  const budgetUsd = job.budgetUsd && Math.max(LEAST_BUDGET_USD, job.budgetUsd - (report.usage.costUsd ?? 0));
  const before = { usage: usageOf(setting, report) ?? NO_USAGE, ms, logBytes };
  return { ...setting, job: { ...job, resume, budgetUsd }, before };
}

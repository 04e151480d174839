import { chmodSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { badInput, codeOf, contended, type KeelsonError, refused, waiting } from "../../errors.js";
import type { Planning } from "../../events/spec-events.js";
import { recorded } from "../../launch/attempt.js";
import type { Project, Workplace } from "../../launch/planning-prompts.js";
import { RESULT_FILE } from "../../launch/prompt.js";
import type { AgentResult, Review, Usage } from "../../launch/protocol.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import type { DraftProblem } from "../../tracker/lint/draft.js";
import type { Session } from "../../tracker/session.js";
import { recordPlanning } from "../../tracker/specs/planning.js";
import { specId } from "../../tracker/specs/shelf.js";
import { type Agent, addUsage, emptyReport, NO_USAGE } from "../agents/adapter.js";
import { chooseAgents, chooseReviewer } from "../agents/choose.js";
import { CLIS, type CliName, cliOf } from "../agents/clis.js";
import { installedAgents } from "../agents/installed.js";
import { ask } from "../attempt/ask.js";
import { endingOf } from "../attempt/ending.js";
import { readResultFile } from "../attempt/result-file.js";
import { type AttemptFiles, filesIn } from "../attempt-files.js";
import { type Clone, cloneOf } from "../git/clone.js";
import { EXCHANGE_FOLDER } from "../git/keep-work.js";
import { checksWorktreeName } from "../git/worktree.js";
import { askInTurn } from "../landing/review.js";
import { launchFiles } from "../launch-files.js";
import { readRecord, writeRecord } from "../local-files.js";
import { type Settings, settingsOf } from "../prepare/options.js";
import { requireLaunchable } from "../prepare/preflight.js";
import { adoptDetached, recordedTree } from "../processes/detached.js";
import { logTail } from "../processes/log-reader.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";
import { killTree } from "../processes/process-tree.js";
import { supervise } from "../processes/supervise.js";
import { type Lease, WorktreePool } from "../worktrees/pool.js";
import { copyDraft, takeDraft } from "./draft-files.js";

export interface PlannerChoice {
  agent?: string | undefined;
  agentCmd?: string | undefined;
}

export interface PlanningControl {
  stop: AbortSignal;
  /** The process is about to exit. */
  kill: AbortSignal;
  onStep(step: string): void;
}

export interface PlanningJob extends PlannerChoice {
  /** The spec's name. */
  spec: string;
  step: Planning["step"];
  /** Where a person's answer to a question goes. */
  howToAnswer: string;
}

/** What a planner is to write, and how that is judged. */
export interface Assignment<T> {
  prompt(place: Workplace): string;
  /** Reads the folder that it wrote in. */
  judge(folder: string): Promise<Judged<T>>;
}

export interface Judged<T> {
  draft: T;
  problems: DraftProblem[];
}

export interface Drafted<T> extends Judged<T> {
  summary: string | undefined;
}

/** What has been spent, kept on disk until it is an event, so that a kill does not lose it. */
interface Account {
  planning: Omit<Planning, "outcome" | "usage" | "review_usage">;
  usage: Usage;
  reviewUsage?: Usage;
  /** How to read the log of the agent that is at work. */
  running?: { cli: CliName | undefined; earlier?: Usage | undefined; isReviewer?: boolean } | undefined;
}

/** How often a planner may hand in a draft that has problems. */
const MOST_ROUNDS = 3;
const OUTCOMES: Record<string, Planning["outcome"]> = { planner_question: "stuck", stopped: "stopped" };

/** The local files of a spec's planning. They lie where a launch's would, so `doctor` knows whose worktree it is. */
export function planningFolder({ repository }: Session, spec: string): string {
  return dirname(launchFiles(repository.localDir, recordsName(spec)).log);
}

function recordsName(spec: string): string {
  return `plan-${specId(spec)}`;
}

/** Gives `work` a planner in a scratch worktree. However that ends, the worktree goes and the cost is recorded. */
export async function withPlanner<T>(
  session: Session,
  job: PlanningJob,
  control: PlanningControl,
  work: (planner: Planner) => Promise<T>,
): Promise<T> {
  requireLaunchable(session, "Planning by an agent");
  const settings = settingsOf(session.config, job);
  const clone = await cloneOf(session);
  const { sources, reviewer } = settings;
  const role = Object.hasOwn(sources.roles, "planner") ? "planner" : undefined;
  const agents = installedAgents(chooseAgents(sources, { label: "the planner", role }), clone.env, clone.root);
  const reviewers =
    reviewer && job.step === "plans" ? installedAgents(chooseReviewer(sources, reviewer), clone.env, clone.root) : [];
  const commit = await lastCommit(session, clone);
  const pool = await WorktreePool.open(clone, settings);

  const folder = planningFolder(session, job.spec);
  const files = filesIn(folder);
  if (!takeOwnership(files.owners)) {
    throw contended("planner_running", `An agent is already planning ${job.spec} in this clone.`, {
      hint: "Wait for it to finish, or stop it with Ctrl-C.",
    });
  }
  const killAll = (): void => {
    for (const tree of [files.process, files.reviewProcess].map(recordedTree)) if (tree) killTree(tree);
  };
  control.kill.addEventListener("abort", killAll);
  try {
    // Prompts and logs are whole, secrets and all.
    chmodSync(folder, 0o700);
    await settleKilledRun(session, job.spec, files);
    const lease = pool.named(checksWorktreeName(recordsName(job.spec)), folder);
    const planner = new Planner({ job, control, settings, pool, lease, commit, files, agents, reviewers });
    let outcome: Planning["outcome"] = "written";
    try {
      return await work(planner);
    } catch (error) {
      outcome = OUTCOMES[codeOf(error) ?? ""] ?? "failed";
      throw error;
    } finally {
      await lease.release();
      await settle(session, job.spec, files, outcome);
    }
  } finally {
    control.kill.removeEventListener("abort", killAll);
    await pool.close();
    giveUpOwnership(files.owners);
  }
}

interface Parts {
  job: PlanningJob;
  control: PlanningControl;
  settings: Settings;
  pool: WorktreePool;
  lease: Lease;
  commit: string;
  files: AttemptFiles;
  /** The first choice, then its fallbacks. */
  agents: [Agent, ...Agent[]];
  reviewers: readonly Agent[];
}

export class Planner {
  private readonly account: Account;
  private readonly fallbacks: Agent[];
  private agent: Agent;
  private conversation: { session: string; used: Usage } | undefined;
  private failedRounds = 0;

  constructor(private readonly parts: Parts) {
    [this.agent, ...this.fallbacks] = parts.agents;
    this.account = { planning: { step: parts.job.step, agent: this.agent.name, rounds: 0 }, usage: NO_USAGE };
  }

  get name(): string {
    return this.agent.name;
  }

  get project(): Project {
    return this.parts.settings;
  }

  /** Text of the agent's, made fit to be shared. */
  publishable = (text: string): string => this.parts.pool.mask(withoutCheckoutPaths(text, this.parts.lease.path));

  /** Has it write until a draft has no problem or its rounds are used up. `objections` are to its last draft. */
  async draft<T>(assignment: Assignment<T>, objections?: readonly string[]): Promise<Drafted<T>> {
    let bearable: Drafted<T> | undefined;
    for (let problems = objections; ; ) {
      const summary = await this.write(assignment, problems);
      const judged = await assignment.judge(this.lastDraft);
      if (!judged.problems.some(({ isFatal }) => isFatal)) {
        bearable = { ...judged, summary };
        copyDraft(this.lastDraft, this.bearableDraft);
      }
      problems = judged.problems.map(({ message }) => message);
      if (problems.length > 0 && ++this.failedRounds < MOST_ROUNDS) continue;
      if (bearable) {
        // A reviewer's findings will be about this one, even if a worse one came after it.
        copyDraft(this.bearableDraft, this.lastDraft);
        return bearable;
      }
      const list = problems.slice(0, 20).map((problem) => `\n- ${problem}`);
      throw refused("bad_draft", `${this.name} did not mend its draft, so nothing was written:${list.join("")}`, {
        hint: `Its last draft is in ${this.lastDraft}. Make the spec plainer or name another agent, and run the command again.`,
      });
    }
  }

  /** The configured reviewer's answer, if there is one. */
  async review(promptFor: (reviewer: Agent) => string): Promise<Omit<Review, "ms"> | undefined> {
    const { job, control, settings, pool, lease, files, reviewers } = this.parts;
    if (reviewers.length === 0) return undefined;
    control.onStep(`${reviewers[0]?.name} is challenging the plans`);
    await this.resetWorktree();
    const answer = await askInTurn(pool, lease, reviewers, {
      name: job.spec,
      number: this.account.planning.rounds,
      files,
      limits: settings,
      stop: control.stop,
      promptFor: (reviewer) => {
        rmSync(files.reviewProcess, { force: true });
        this.account.running = { cli: cliOf(reviewer.adapter), isReviewer: true };
        this.saveAccount();
        return promptFor(reviewer);
      },
    });
    this.account.running = undefined;
    this.account.reviewUsage = addUsage(this.account.reviewUsage ?? NO_USAGE, answer.usage ?? NO_USAGE);
    this.saveAccount();
    if (control.stop.aborted) throw stopped();
    return answer;
  }

  /** A copy of what it last left in TILLER_PLAN_DIR. */
  private get lastDraft(): string {
    return join(dirname(this.parts.files.log), "draft");
  }

  /** A copy of its last draft that had no fatal problem. */
  private get bearableDraft(): string {
    return `${this.lastDraft}-bearable`;
  }

  /** One round. It returns the agent's summary. */
  private async write(assignment: Assignment<unknown>, problems?: readonly string[]): Promise<string | undefined> {
    const { job, files } = this.parts;
    this.account.planning.rounds++;
    for (;;) {
      const wasResumed = this.conversation !== undefined;
      const { ending, summary, detail = "" } = await this.run(assignment, problems);
      if (ending === "delivered") return summary && this.publishable(summary);
      if (ending === "stopped") throw stopped();
      const said = this.publishable(detail);
      if (ending === "stuck") {
        throw waiting("planner_question", `${this.name} has a question, so nothing was written. ${said}`, {
          hint: job.howToAnswer,
        });
      }
      this.conversation = undefined;
      // The CLI may have lost the conversation, and the prompt stands without it.
      if (ending === "infrastructure" && wasResumed) continue;
      const fallback = ending === "rate_limited" ? this.fallbacks.shift() : undefined;
      if (!fallback) {
        throw refused("planner_failed", `${this.name} failed, so nothing was written. ${said}`, {
          hint: `Its log is ${files.log}. Mend the cause, and run the command again.`,
        });
      }
      this.agent = fallback;
    }
  }

  private async run(assignment: Assignment<unknown>, problems?: readonly string[]): Promise<AgentResult> {
    const { job, control, settings, pool, lease, files } = this.parts;
    const { agent, account, conversation } = this;
    const { rounds } = account.planning;
    control.onStep(`${agent.name} is ${problems ? "mending its draft" : `writing the ${job.step}`} (round ${rounds})`);
    await this.resetWorktree();
    const folder = join(lease.path, EXCHANGE_FOLDER, "plans");
    const revision = problems && { problems, lastDraft: join(lease.path, EXCHANGE_FOLDER, "last-draft") };
    writeFileSync(
      files.prompt,
      assignment.prompt({ roleText: agent.roleText, worktree: lease.path, folder, revision }),
    );

    Object.assign(account.planning, { agent: agent.name, model: agent.model });
    rmSync(files.process, { force: true });
    account.running = { cli: cliOf(agent.adapter), earlier: conversation?.used };
    this.saveAccount();
    const ended = await ask({
      agent,
      lease,
      job: { name: job.spec, number: rounds, actor: "planner" },
      files,
      limits: settings,
      resume: conversation?.session,
      earlier: conversation?.used,
      stop: control.stop,
      now: pool.clone.now,
      onReport: ({ activity }) => activity && control.onStep(`  ${pool.mask(activity)}`),
      furnish: () => {
        mkdirSync(folder);
        if (revision) copyDraft(this.lastDraft, revision.lastDraft);
        return { TILLER_PLAN_DIR: folder };
      },
    });
    const { usage, sessionId } = ended.report;
    Object.assign(account, { usage: addUsage(account.usage, usage), running: undefined });
    this.saveAccount();
    this.conversation = sessionId
      ? { session: sessionId, used: addUsage(conversation?.used ?? NO_USAGE, usage) }
      : undefined;

    const written = readResultFile(join(lease.path, RESULT_FILE));
    const result = endingOf({ ...ended, written, limits: settings, output: logTail(files.log) });
    if (result.ending === "delivered") takeDraft(folder, this.lastDraft);
    return result;
  }

  /** Nobody is shown code that an earlier round changed. Planning only reads, so nothing is installed. */
  private async resetWorktree(): Promise<void> {
    const { lease, commit, control } = this.parts;
    await lease.prepare({ commit, stop: control.stop, runsSetup: false });
    if (control.stop.aborted) throw stopped();
  }

  private saveAccount(): void {
    writeRecord(this.parts.files.progress, this.account);
  }
}

function stopped(): KeelsonError {
  return refused("stopped", "The planner was stopped, and nothing was written.", { hint: "Run the command again." });
}

async function lastCommit(session: Session, { git }: Clone): Promise<string> {
  const head = await git.run(["rev-parse", "--verify", "--quiet", "HEAD^{commit}"]);
  if (!head.ok) {
    throw badInput("no_commits", "This repository has no commit yet, so there is no code for an agent to read.", {
      hint: "git status",
    });
  }
  const ours = ["specs", "plans", ".tiller"].map((folder) => `:(exclude)${folder}`);
  if ((await git.text(["--no-optional-locks", "status", "--porcelain", "-uno", "--", ".", ...ours])) !== "") {
    session.notify({ message: "The agent reads the last commit, without your uncommitted changes." });
  }
  return head.stdout.trim();
}

async function settle(
  session: Session,
  spec: string,
  files: AttemptFiles,
  outcome: Planning["outcome"],
): Promise<void> {
  const account = readRecord<Account>(files.progress);
  if (!account) return;
  const { planning, usage, reviewUsage } = account;
  await recordPlanning(session, spec, {
    ...planning,
    outcome,
    usage: recorded(usage),
    review_usage: recorded(reviewUsage),
  });
  rmSync(files.progress);
}

/** An agent outlives the command that started it. This ends it, and records what its log says that it cost. */
async function settleKilledRun(session: Session, spec: string, files: AttemptFiles): Promise<void> {
  const account = readRecord<Account>(files.progress);
  if (!account) return;
  const { cli, earlier, isReviewer } = account.running ?? {};
  const process = account.running && adoptDetached(isReviewer ? files.reviewProcess : files.process);
  if (process) {
    const { report } = await supervise({
      process,
      log: isReviewer ? files.reviewLog : files.log,
      adapter: cli && CLIS[cli].adapter,
      report: emptyReport(earlier),
      timeoutMs: 0,
      stallMs: 0,
      stop: AbortSignal.abort(),
      now: () => session.now().getTime(),
      hasWorktree: () => true,
    });
    const key = isReviewer ? "reviewUsage" : "usage";
    const spent = addUsage(account[key] ?? NO_USAGE, report.usage);
    writeRecord(files.progress, { ...account, [key]: spent, running: undefined });
  }
  await settle(session, spec, files, "interrupted");
}

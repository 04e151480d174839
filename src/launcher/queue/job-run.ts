import { existsSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Job, Queue } from "bullmq";
import { asKeelsonError } from "../../errors.js";
import type { AgentResult, Usage } from "../../launch/protocol.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { publishableFollowUp } from "../../tracker/launches/follow-ups.js";
import { workRef } from "../../tracker/launches/launches.js";
import { addUsage } from "../agents/adapter.js";
import type { LocalRunner } from "../attempt/local-runner.js";
import type { AttemptProgress } from "../attempt/runner.js";
import type { AttemptKey } from "../attempt-files.js";
import { type AttemptFiles, attemptFiles } from "../attempt-files.js";
import type { Clone } from "../git/clone.js";
import { post } from "../inbox.js";
import type { Settings } from "../prepare/options.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";
import type { GitTransport } from "./git-transport.js";
import { type Dispatch, progressShape, type QueuedJob, readMessage } from "./messages.js";
import { type Lock, Relay } from "./relay.js";
import { agentFor } from "./worker-agent.js";

/** What all the runs of a worker share. */
export interface WorkerContext {
  name: string;
  /** Its `stateDir` is the workers' own, apart from that of a launcher in the same clone. */
  clone: Clone;
  settings: Settings;
  runner: LocalRunner;
  transport: GitTransport;
  queue: Queue;
  /** Only the worker knows its own secrets. */
  mask(text: string): string;
  /** The worker has been asked to stop. */
  leaving: AbortSignal;
  onStart(job: QueuedJob, agent: string): void;
}

/** A text without this worker's secrets and folders, which the launcher does not know. */
export function publishable({ clone, mask }: WorkerContext, text: string): string {
  const relative = withoutCheckoutPaths(mask(text), clone.worktreesDir, "<worktrees>");
  return withoutCheckoutPaths(relative, clone.root, "<checkout>");
}

/** `refused`: the job is no longer this worker's. `returned`: the worker is stopping, and another must start it afresh. */
export type JobEnd = { result: AgentResult } | { dropped: "refused" | "returned"; kept: string | undefined };

const REFETCH_MS = 5000;

/** One worker's turn at a job. After a stall one job has several, even in one clone, so each has files of its own. */
export class JobRun {
  readonly key: AttemptKey;
  /** The item, as people call it, once the job has been read. */
  name: string;
  private readonly files: AttemptFiles;
  private readonly relay: Relay;
  /** What the runs before this one spent. The budget must count it. */
  private readonly earlier: Usage | undefined;
  /** The commit whose messages have been posted. */
  private inbox: string | undefined;
  private isFetching = false;

  constructor(
    private readonly context: WorkerContext,
    private readonly dispatch: Dispatch,
    { id, lock, progress }: { id: string; lock: Lock; progress: Job["progress"] },
  ) {
    this.key = { ticket: `${dispatch.ticket}-${id}`, attempt: dispatch.attempt };
    this.name = dispatch.ticket;
    this.files = attemptFiles(context.clone.stateDir, this.key);
    const before = readMessage(progressShape, progress);
    this.earlier = ("value" in before ? before.value.usage : undefined) ?? dispatch.usage;
    const first = { activity: "fetching", worker: context.name, usage: this.earlier };
    this.relay = new Relay(context.queue, context.mask, lock, this.files.log, first);
  }

  async run(): Promise<JobEnd> {
    const { relay, context } = this;
    takeOwnership(this.files.owners);
    try {
      const own = await relay.during(() => this.attempt().catch((error) => this.failure(error)));
      this.report({ activity: "sending its work", usage: own.usage });
      const kept = own.work && workRef(this.key);
      if (!(await relay.flush(context.leaving))) return { dropped: relay.isLost ? "refused" : "returned", kept };
      if (own.ending === "stopped" && !relay.stop.signal.aborted) return { dropped: "returned", kept };
      const result = await relay.during(() => this.deliver(own));
      if (await relay.flush(context.leaving)) return { result };
      if (result.work) await context.transport.recallWork(this.dispatch, result.work).catch(() => {});
      return { dropped: "refused", kept };
    } finally {
      giveUpOwnership(this.files.owners);
    }
  }

  /** Once BullMQ has accepted the result, the launcher keeps the work and the log. */
  async forget({ work, ending }: AgentResult): Promise<void> {
    if (work) await this.context.clone.git.run(["update-ref", "-d", workRef(this.key)]);
    const hasFilesSetAside = ending === "lost" && !work;
    if (!this.relay.isLogWhole || hasFilesSetAside) return;
    rmSync(dirname(dirname(this.files.log)), { recursive: true, force: true });
  }

  private async attempt(): Promise<AgentResult> {
    const { clone, settings, runner, transport, leaving } = this.context;
    const stop = AbortSignal.any([this.relay.stop.signal, leaving]);
    if (stop.aborted) return { ending: "stopped" };
    const job = await transport.receiveJob(this.dispatch);
    this.name = job.name;
    if (this.dispatch.inbox) await this.fetchMessages(this.dispatch.inbox);
    this.relay.onInbox = (commit) => void this.keepUp(commit);
    const { agent, checks } = await agentFor(clone, settings, job);
    this.report({ activity: null, agent: agent.name });
    this.context.onStart(job, agent.name);
    const budgetUsd = job.budgetUsd && Math.max(0, job.budgetUsd - (this.earlier?.costUsd ?? 0));
    // A script starts from nothing each time.
    const carry = agent.name === "shell" ? undefined : job.carry;
    const control = { stop, onProgress: (progress: AttemptProgress) => this.report(progress) };
    const limits = [job.maxMemoryBytes, settings.maxMemoryBytes].flatMap((bytes) => bytes ?? []);
    const maxMemoryBytes = limits.length > 0 ? Math.min(...limits) : undefined;
    return runner.start({ ...job, ...this.key, checks, carry, budgetUsd, maxMemoryBytes }, agent, control);
  }

  /** The relay does not wait for this: a slow remote must not cost the worker its lock. */
  private async keepUp(commit: string): Promise<void> {
    if (this.isFetching || commit === this.inbox) return;
    this.isFetching = true;
    await this.fetchMessages(commit).catch(() => sleep(REFETCH_MS, undefined, { ref: false }));
    this.isFetching = false;
  }

  private async fetchMessages(commit: string): Promise<void> {
    const messages = await this.context.transport.receiveInbox(this.dispatch, commit);
    // A run that has ended may have removed its files.
    if (existsSync(this.files.owners)) post(this.files.inbox, messages);
    this.inbox = commit;
  }

  private async deliver({ session: _, folder: __, ...own }: AgentResult): Promise<AgentResult> {
    const { transport, name, mask } = this.context;
    let result = own;
    try {
      if (own.work) await transport.sendWork(this.dispatch, own.work);
    } catch (error) {
      const failure = this.failure(error);
      result = { ...failure, detail: `${failure.detail}\nIts work is kept there, at ${workRef(this.key)}.` };
    }
    const { usage, agent } = this.relay.progress;
    const { detail, ending, summary, commitMessage, followUps } = result;
    const isAboutWorker = ending === "infrastructure" || ending === "lost";
    const texts = {
      detail: detail && (isAboutWorker ? mask(`On the worker ${name}: ${detail}`) : publishable(this.context, detail)),
      summary: summary && publishable(this.context, summary),
      commitMessage: commitMessage && publishable(this.context, commitMessage),
      followUps: followUps?.map((each) => publishableFollowUp(each, (text) => publishable(this.context, text))),
    };
    return { ...result, ...texts, usage, agent, worker: name };
  }

  private failure(thrown: unknown): AgentResult {
    const { message, hint } = asKeelsonError(thrown);
    const detail = hint.startsWith("tiller ") ? message : `${message} ${hint}`;
    return { ending: "infrastructure", detail, systemic: "likely" };
  }

  private report({ usage, ...progress }: AttemptProgress): void {
    const { earlier, relay } = this;
    const total = usage && earlier ? addUsage(earlier, usage) : (usage ?? relay.progress.usage);
    relay.progress = { ...relay.progress, ...progress, usage: total };
  }
}

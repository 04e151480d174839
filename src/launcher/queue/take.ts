import { rmSync } from "node:fs";
import { dirname } from "node:path";
import type { Job, Queue } from "bullmq";
import { asKeelsonError } from "../../errors.js";
import { withoutCheckoutPaths } from "../../tracker/checks/checkout-paths.js";
import { workRef } from "../../tracker/launches/launches.js";
import { addUsage, type Usage } from "../agents/adapter.js";
import { type AttemptFiles, attemptFiles } from "../attempt/attempt-files.js";
import type { LocalRunner } from "../attempt/local-runner.js";
import type { AttemptKey, AttemptProgress, AttemptResult } from "../attempt/runner.js";
import type { Site } from "../git/site.js";
import type { Settings } from "../prepare/options.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";
import type { Courier } from "./courier.js";
import { type Dispatch, progressShape, type QueuedJob, readMessage } from "./messages.js";
import { type Lock, Relay } from "./relay.js";
import { agentFor } from "./worker-agent.js";

/** What all the takes of a worker share. */
export interface Workshop {
  name: string;
  /** Its `stateDir` is the workers' own, apart from that of a launcher in the same clone. */
  site: Site;
  settings: Settings;
  runner: LocalRunner;
  courier: Courier;
  queue: Queue;
  /** The worker has been asked to stop. */
  leaving: AbortSignal;
  onStart(job: QueuedJob, agent: string): void;
}

/** `refused`: the job is no longer this worker's. `returned`: the worker is stopping, and another must start it afresh. */
export type TakeEnd = { result: AttemptResult } | { dropped: "refused" | "returned"; kept: string | undefined };

/** One worker's turn at a job. After a stall one job has several, even in one clone, so each has files of its own. */
export class Take {
  readonly key: AttemptKey;
  /** The item, as people call it, once the job has been read. */
  name: string;
  private readonly files: AttemptFiles;
  private readonly relay: Relay;
  /** What the takes before this one spent. The budget must count it. */
  private readonly earlier: Usage | undefined;

  constructor(
    private readonly shop: Workshop,
    private readonly dispatch: Dispatch,
    { id, lock, progress }: { id: string; lock: Lock; progress: Job["progress"] },
  ) {
    this.key = { ticket: `${dispatch.ticket}-${id}`, attempt: dispatch.attempt };
    this.name = dispatch.ticket;
    this.files = attemptFiles(shop.site.stateDir, this.key);
    const before = readMessage(progressShape, progress);
    this.earlier = ("value" in before ? before.value.usage : undefined) ?? dispatch.usage;
    const first = { activity: "fetching", worker: shop.name, usage: this.earlier };
    this.relay = new Relay(shop.queue, lock, this.files.log, first);
  }

  async run(): Promise<TakeEnd> {
    const { relay, shop } = this;
    takeOwnership(this.files.owners);
    try {
      const own = await relay.during(() => this.attempt().catch((error) => this.failure(error)));
      this.report({ activity: "sending its work", usage: own.usage });
      const kept = own.work && workRef(this.key);
      if (!(await relay.flush(shop.leaving))) return { dropped: relay.isLost ? "refused" : "returned", kept };
      if (own.ending === "stopped" && !relay.stop.signal.aborted) return { dropped: "returned", kept };
      const result = await relay.during(() => this.deliver(own));
      if (await relay.flush(shop.leaving)) return { result };
      if (result.work) await shop.courier.recallWork(this.dispatch, result.work).catch(() => {});
      return { dropped: "refused", kept };
    } finally {
      giveUpOwnership(this.files.owners);
    }
  }

  /** Once BullMQ has accepted the result, the launcher keeps the work and the log. */
  async forget({ work, ending }: AttemptResult): Promise<void> {
    if (work) await this.shop.site.git.run(["update-ref", "-d", workRef(this.key)]);
    const hasFilesSetAside = ending === "lost" && !work;
    if (this.relay.isLogCut || hasFilesSetAside) return;
    rmSync(dirname(dirname(this.files.log)), { recursive: true, force: true });
  }

  private async attempt(): Promise<AttemptResult> {
    const { site, settings, runner, courier, leaving } = this.shop;
    const stop = AbortSignal.any([this.relay.stop.signal, leaving]);
    if (stop.aborted) return { ending: "stopped" };
    const job = await courier.receiveJob(this.dispatch);
    this.name = job.name;
    const { agent, checks } = await agentFor(site, settings, job);
    this.report({ activity: null, agent: agent.name });
    this.shop.onStart(job, agent.name);
    const budgetUsd = job.budgetUsd && Math.max(0, job.budgetUsd - (this.earlier?.costUsd ?? 0));
    // A script starts from nothing each time.
    const carry = agent.name === "shell" ? undefined : job.carry;
    const control = { stop, onProgress: (progress: AttemptProgress) => this.report(progress) };
    return runner.start({ ...job, ...this.key, checks, carry, budgetUsd }, agent, control);
  }

  private async deliver({ session: _, ...own }: AttemptResult): Promise<AttemptResult> {
    const { courier, site, name } = this.shop;
    let result = own;
    try {
      if (own.work) await courier.sendWork(this.dispatch, own.work);
    } catch (error) {
      const failure = this.failure(error);
      result = { ...failure, detail: `${failure.detail}\nIts work is kept there, at ${workRef(this.key)}.` };
    }
    const { usage, agent } = this.relay.progress;
    const { detail, ending } = result;
    const isAboutWorker = ending === "infrastructure" || ending === "lost";
    const told =
      detail && (isAboutWorker ? `On the worker ${name}: ${detail}` : withoutCheckoutPaths(detail, site.root));
    return { ...result, detail: told, usage, agent, worker: name };
  }

  private failure(thrown: unknown): AttemptResult {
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

import { setTimeout as sleep } from "node:timers/promises";
import { type Job, WaitingError, Worker } from "bullmq";
import { type Random, randomId } from "../../events/ids.js";
import type { AgentResult } from "../../launch/protocol.js";
import { badJob } from "./git-transport.js";
import { type JobEnd, JobRun, type WorkerContext } from "./job-run.js";
import { dispatchShape, readMessage } from "./messages.js";
import { Outage } from "./outage.js";
import { RECONNECT_MS, type Redis } from "./redis.js";
import { rosterName } from "./roster.js";

interface Terms {
  redis: Redis;
  lockMs: number;
  random: Random;
  onReady(): void;
  onEnd(name: string, end: JobEnd): void;
  onNote(message: string): void;
}

/** A job that has lost more workers than this ends as a lost attempt: it may be what kills them. */
const MAX_STALLS = 2;
const STALL_CHECK_MS = 3000;
const PING_MS = 1000;
const POLL_MS = 25;
const HAND_IN_MS = 5000;

/** A BullMQ worker, from its first job until it is asked to leave. Locks and the recovery of stalled jobs are BullMQ's. */
export class JobConsumer {
  private readonly worker: Worker;
  private readonly outage: Outage;
  private readonly running = new Set<JobRun>();
  /** Runs whose result BullMQ has yet to accept. */
  private readonly handedIn = new Map<Job, JobRun>();
  private tidying: Promise<unknown> = Promise.resolve();
  private accepted = 0;

  constructor(
    private readonly context: WorkerContext,
    private readonly terms: Terms,
  ) {
    const { redis, lockMs, onNote } = terms;
    const { jobs } = context.settings;
    this.outage = new Outage(redis.address.url, onNote);
    this.worker = new Worker(redis.queue.name, (job, token) => this.process(job, token ?? ""), {
      ...redis.patientOptions,
      name: rosterName(context.name, jobs),
      concurrency: jobs,
      lockDuration: lockMs,
      stalledInterval: Math.min(STALL_CHECK_MS, Math.round(lockMs / 2)),
      maxStalledCount: MAX_STALLS,
      runRetryDelay: RECONNECT_MS,
    });
    // Each is a lost connection, which the pings report, or a lost lock, which the run does.
    this.worker.on("error", () => {});
    this.worker.once("ready", terms.onReady);
    this.worker.on("completed", (job, result: AgentResult) => {
      this.accepted++;
      this.tidying = Promise.allSettled([this.tidying, this.handedIn.get(job)?.forget(result)]);
      this.handedIn.delete(job);
    });
  }

  /** Returns how many of its results were accepted. */
  async work(): Promise<number> {
    const { leaving } = this.context;
    while (await sleep(PING_MS, true, { signal: leaving }).catch(() => false)) await this.ping();
    await this.worker.pause(true);
    while (this.running.size > 0) await sleep(POLL_MS);
    const deadline = performance.now() + HAND_IN_MS;
    while (this.handedIn.size > 0 && performance.now() < deadline) await sleep(POLL_MS);
    // A graceful close never ends while Redis is away.
    await this.worker.close(true);
    await this.tidying;
    return this.accepted;
  }

  kill(): void {
    for (const { key } of this.running) this.context.runner.kill(key);
  }

  private async ping(): Promise<void> {
    await this.terms.redis.queue.getWaitingCount().then(
      () => this.outage.noteAnswer(this),
      () => this.outage.noteFailure(this),
    );
  }

  private async process(job: Job, token: string): Promise<AgentResult> {
    const { context, terms } = this;
    const dispatch = readMessage(dispatchShape, job.data);
    if ("problem" in dispatch) {
      const detail = `On the worker ${context.name}: ${badJob(dispatch.problem).message}`;
      const result: AgentResult = { ending: "infrastructure", detail, systemic: "likely", worker: context.name };
      terms.onEnd("A job", { result });
      return result;
    }
    const lock = { id: job.id ?? "", token, ttlMs: terms.lockMs };
    const run = new JobRun(context, dispatch.value, { id: randomId(terms.random), lock, progress: job.progress });
    this.running.add(run);
    return this.seeThrough(run, job, token).finally(() => this.running.delete(run));
  }

  private async seeThrough(run: JobRun, job: Job, token: string): Promise<AgentResult> {
    const end = await run.run();
    this.terms.onEnd(run.name, end);
    if ("result" in end) {
      this.handedIn.set(job, run);
      return end.result;
    }
    // While Redis is away this would wait for it. The lock then runs out, which comes to the same.
    if (end.dropped === "returned")
      await Promise.race([job.moveToWait(token).catch(() => {}), sleep(HAND_IN_MS, undefined, { ref: false })]);
    // It tells BullMQ that the job has neither completed nor failed.
    throw new WaitingError();
  }
}

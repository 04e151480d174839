import { setTimeout as sleep } from "node:timers/promises";
import { type Job, WaitingError, Worker } from "bullmq";
import { type Random, randomId } from "../../events/ids.js";
import type { AttemptResult } from "../attempt/runner.js";
import { badJob } from "./courier.js";
import { dispatchShape, readMessage } from "./messages.js";
import { Outage } from "./outage.js";
import { RECONNECT_MS, type Redis } from "./redis.js";
import { rosterName } from "./roster.js";
import { Take, type TakeEnd, type Workshop } from "./take.js";

interface Terms {
  redis: Redis;
  lockMs: number;
  random: Random;
  onReady(): void;
  onEnd(name: string, end: TakeEnd): void;
  onNote(message: string): void;
}

/** A job that has lost more workers than this counts as a failed attempt: it may be what kills them. */
const MAX_STALLS = 2;
const STALL_CHECK_MS = 3000;
const PING_MS = 1000;
const POLL_MS = 25;
const HAND_IN_MS = 5000;

/** A BullMQ worker, from its first job until it is asked to leave. Locks and the recovery of stalled jobs are BullMQ's. */
export class Shift {
  private readonly worker: Worker;
  private readonly outage: Outage;
  private readonly running = new Set<Take>();
  /** Takes whose result BullMQ has yet to accept. */
  private readonly handedIn = new Map<Job, Take>();
  private tidying: Promise<unknown> = Promise.resolve();
  private accepted = 0;

  constructor(
    private readonly shop: Workshop,
    private readonly terms: Terms,
  ) {
    const { redis, lockMs, onNote } = terms;
    const { jobs } = shop.settings;
    this.outage = new Outage(redis.address.url, onNote);
    this.worker = new Worker(redis.queue.name, (job, token) => this.process(job, token ?? ""), {
      ...redis.patientOptions,
      name: rosterName(shop.name, jobs),
      concurrency: jobs,
      lockDuration: lockMs,
      stalledInterval: Math.min(STALL_CHECK_MS, Math.round(lockMs / 2)),
      maxStalledCount: MAX_STALLS,
      runRetryDelay: RECONNECT_MS,
    });
    // Each is a lost connection, which the pings report, or a lost lock, which the take does.
    this.worker.on("error", () => {});
    this.worker.once("ready", terms.onReady);
    this.worker.on("completed", (job, result: AttemptResult) => {
      this.accepted++;
      this.tidying = Promise.allSettled([this.tidying, this.handedIn.get(job)?.forget(result)]);
      this.handedIn.delete(job);
    });
  }

  /** Returns how many of its results were accepted. */
  async work(): Promise<number> {
    const { leaving } = this.shop;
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
    for (const { key } of this.running) this.shop.runner.kill(key);
  }

  private async ping(): Promise<void> {
    await this.terms.redis.queue.getWaitingCount().then(
      () => this.outage.noteAnswer(this),
      () => this.outage.noteFailure(this),
    );
  }

  private async process(job: Job, token: string): Promise<AttemptResult> {
    const { shop, terms } = this;
    const dispatch = readMessage(dispatchShape, job.data);
    if ("problem" in dispatch) {
      const detail = `On the worker ${shop.name}: ${badJob(dispatch.problem).message}`;
      const result: AttemptResult = { ending: "infrastructure", detail, systemic: "likely", worker: shop.name };
      terms.onEnd("A job", { result });
      return result;
    }
    const lock = { id: job.id ?? "", token, ttlMs: terms.lockMs };
    const take = new Take(shop, dispatch.value, { id: randomId(terms.random), lock, progress: job.progress });
    this.running.add(take);
    return this.seeThrough(take, job, token).finally(() => this.running.delete(take));
  }

  private async seeThrough(take: Take, job: Job, token: string): Promise<AttemptResult> {
    const end = await take.run();
    this.terms.onEnd(take.name, end);
    if ("result" in end) {
      this.handedIn.set(job, take);
      return end.result;
    }
    // While Redis is away this would wait for it. The lock then runs out, which comes to the same.
    if (end.dropped === "returned")
      await Promise.race([job.moveToWait(token).catch(() => {}), sleep(HAND_IN_MS, undefined, { ref: false })]);
    // It tells BullMQ that the job has neither completed nor failed.
    throw new WaitingError();
  }
}

import { appendFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Job } from "bullmq";
import { messageOf } from "../../errors.js";
import type { AgentResult } from "../../launch/protocol.js";
import { oneLine } from "../../text.js";
import type { AttemptControl, AttemptProgress } from "../attempt/runner.js";
import type { AttemptFiles } from "../attempt-files.js";
import { readInbox } from "../inbox.js";
import type { GitTransport } from "./git-transport.js";
import { type Dispatch, jobId, progressShape, readMessage, resultShape } from "./messages.js";
import type { Outage } from "./outage.js";
import { type Redis, redisFailure } from "./redis.js";
import type { Roster } from "./roster.js";

export interface Fleet {
  redis: Redis;
  roster: Roster;
  outage: Outage;
}

export const POLL_MS = 100;
const OUTAGE_MS = 60_000;
/** How long a worker has to stop its agent and send the work. */
export const STOP_MS = 30_000;
const RESEND_MS = 5000;
const LOG_ROWS = 64;
/** A launcher removes each job that it has collected. This is for one that never comes back. */
export const KEEP = { age: 7 * 86_400 };

/** A launcher's watch over one job in Redis, from its dispatch to the worker's result. */
export class RemoteAttempt {
  private readonly id: string;
  private progress: AttemptProgress = { activity: null };
  private rowsRead = 0;
  private hasLog = false;
  private stopBy: number | undefined;
  /** The commit with the agent's messages, and their ids. */
  private inbox: { commit: string; ids: string[] } | undefined;
  private resendAt = 0;

  constructor(
    private readonly fleet: Fleet,
    private readonly transport: GitTransport,
    private readonly dispatch: Dispatch,
    private readonly files: AttemptFiles,
    private readonly control: AttemptControl,
  ) {
    this.id = jobId(dispatch);
  }

  /** Throws if Redis stays away. The job may then still be running, for the next launcher to collect. */
  async result(): Promise<AgentResult> {
    const { redis, outage } = this.fleet;
    for (;;) {
      try {
        const result = await this.look();
        outage.noteAnswer(this);
        if (result) return { usage: this.progress.usage, ...result };
      } catch (error) {
        if (outage.noteFailure(this) > OUTAGE_MS) throw redisFailure(redis.address, error);
        if (this.control.stop.aborted) return { ending: "stopped", usage: this.progress.usage };
      }
      await sleep(POLL_MS);
    }
  }

  private async look(): Promise<AgentResult | undefined> {
    const { redis, roster } = this.fleet;
    // In this order, so that a job seen as finished comes with its result and its whole log.
    const state = await redis.queue.getJobState(this.id);
    const job = await redis.queue.getJob(this.id);
    if (!job) return this.control.stop.aborted ? { ending: "stopped" } : this.add();
    await this.copyLog();
    this.report(job, state === "active");
    if (state === "completed") return resultOf(job.returnvalue);
    if (state === "failed") {
      const detail = `No worker saw it through: ${oneLine(job.failedReason ?? "", 200)}.`;
      return { ending: "lost", detail, isBlameless: true, worker: this.progress.worker };
    }
    if (this.control.stop.aborted) return this.stop(job, state === "active");
    await this.forwardMessages(job);
    const desertion = roster.desertion();
    return desertion === undefined ? undefined : { ending: "infrastructure", detail: desertion, systemic: "fatal" };
  }

  /** The first time, and again whenever Redis has lost it. */
  private async add(): Promise<AgentResult | undefined> {
    try {
      await this.pushMessages();
    } catch (error) {
      return { ending: "infrastructure", detail: messageOf(error), systemic: "likely" };
    }
    const data: Dispatch = { ...this.dispatch, usage: this.progress.usage, inbox: this.inbox?.commit };
    await this.fleet.redis.queue.add("attempt", data, { jobId: this.id, removeOnComplete: KEEP, removeOnFail: KEEP });
    this.rowsRead = 0;
    this.hasLog = true;
    return undefined;
  }

  /** While the remote is away the agent goes on, and the message waits. */
  private async forwardMessages(job: Job): Promise<void> {
    if (performance.now() < this.resendAt) return;
    await this.pushMessages().catch(() => (this.resendAt = performance.now() + RESEND_MS));
    const inbox = this.inbox?.commit;
    if (inbox !== undefined && job.data?.inbox !== inbox) await job.updateData({ ...job.data, inbox });
  }

  private async pushMessages(): Promise<void> {
    if (readInbox(this.files.inbox, this.inbox?.ids).length === 0) return;
    const messages = readInbox(this.files.inbox);
    this.inbox = { commit: await this.transport.sendInbox(this.dispatch, messages), ids: messages.map(({ id }) => id) };
  }

  private async copyLog(): Promise<void> {
    for (let isBehind = true; isBehind; ) {
      const { logs } = await this.fleet.redis.queue.getJobLogs(this.id, this.rowsRead, this.rowsRead + LOG_ROWS - 1);
      // An earlier launcher has copied some of these rows already.
      if (logs.length > 0)
        (this.hasLog ? appendFileSync : writeFileSync)(this.files.log, logs.join(""), { mode: 0o600 });
      this.hasLog ||= logs.length > 0;
      this.rowsRead += logs.length;
      isBehind = logs.length === LOG_ROWS;
    }
  }

  private report(job: Job, isTaken: boolean): void {
    const said = readMessage(progressShape, job.progress);
    const known: AttemptProgress = "value" in said ? said.value : { activity: null, usage: this.progress.usage };
    const waits = `waiting for a worker${this.fleet.roster.slots === 0 ? ", and none is connected" : ""}`;
    const progress = isTaken || job.finishedOn ? known : { activity: waits, usage: known.usage };
    if (JSON.stringify(progress) === JSON.stringify(this.progress)) return;
    this.progress = progress;
    this.control.onProgress(progress);
  }

  /** A worker that has the job answers with the work so far. For one that is dead or frozen, there is a limit. */
  private async stop(job: Job, isTaken: boolean): Promise<AgentResult | undefined> {
    if (!job.data?.stop) await job.updateData({ ...this.dispatch, stop: true });
    this.stopBy ??= performance.now() + STOP_MS;
    const mayAnswer = isTaken && this.fleet.roster.slots !== 0 && performance.now() < this.stopBy;
    return mayAnswer ? undefined : { ending: "stopped", worker: this.progress.worker };
  }
}

function resultOf(answer: unknown): AgentResult {
  const result = readMessage(resultShape, answer);
  if ("value" in result) return result.value;
  return { ending: "infrastructure", detail: `A worker's result was refused: ${result.problem}.`, systemic: "likely" };
}

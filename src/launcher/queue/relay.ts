import { setTimeout as sleep } from "node:timers/promises";
import type { Job, Queue } from "bullmq";
import { commitId } from "../../events/scalars.js";
import type { Mask } from "../../tracker/secrets.js";
import type { AttemptProgress } from "../attempt/runner.js";
import { LogReader } from "../processes/log-reader.js";

/** BullMQ's lock on a job, as the worker that was given it knows it. */
export interface Lock {
  id: string;
  token: string;
  ttlMs: number;
}

const BEAT_MS = 300;
const ROW_CHARACTERS = 64 * 1024;
/** Redis keeps a log in memory. The rest of a longer one stays on the worker. */
const LOG_CHARACTERS = 32 * 1024 * 1024;

/** A worker's line to the launcher during one job: masked progress and output go up it, and requests to stop or to fetch messages come down. */
export class Relay {
  /** Another worker has the job now, or Redis has lost it. Nothing more is sent. */
  isLost = false;
  private isLogCut = false;
  private isLogMasked = false;
  /** Set when the launcher asks, or when the job is lost. */
  readonly stop = new AbortController();
  /** Told at each beat which commit holds the agent's messages, if it has any. */
  onInbox: (commit: string) => void = () => {};
  private readonly reader: LogReader;
  private unsent: string;
  private sentCharacters = 0;
  private sentProgress: AttemptProgress | undefined;

  constructor(
    private readonly queue: Queue,
    private readonly mask: Mask,
    private readonly lock: Lock,
    private readonly log: string,
    public progress: AttemptProgress,
  ) {
    this.reader = new LogReader(log);
    this.unsent = `[Taken by the worker ${progress.worker}]\n`;
  }

  /** Whether the launcher's copy of the log has all that the worker's has. */
  get isLogWhole(): boolean {
    return !this.isLogCut && !this.isLogMasked;
  }

  /** Relays for as long as `work` takes. If Redis is away meanwhile, the agent goes on. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    const over = new AbortController();
    const beat = (): Promise<void> => this.beat(false).catch(() => {});
    const keepBeating = async (): Promise<void> => {
      while (await sleep(BEAT_MS, true, { signal: over.signal }).catch(() => false)) await beat();
    };
    await beat();
    const beating = keepBeating();
    try {
      return await work();
    } finally {
      over.abort();
      await beating;
    }
  }

  /** Sends what is left, waiting for Redis until `giveUp`. True if the job is still this worker's. */
  async flush(giveUp: AbortSignal): Promise<boolean> {
    for (;;) {
      try {
        await this.beat(true);
        return !this.isLost;
      } catch {
        if (giveUp.aborted) return false;
        await sleep(BEAT_MS);
      }
    }
  }

  private async beat(toEnd: boolean): Promise<void> {
    if (this.isLost) return;
    const { id, token, ttlMs } = this.lock;
    const job = await this.queue.getJob(id);
    // BullMQ checks the lock on completion only. A worker that was frozen must not write over its successor's progress.
    this.isLost = !job || !(await job.extendLock(token, ttlMs));
    if (this.isLost || job?.data?.stop) this.stop.abort();
    if (!job || this.isLost) return;
    const inbox = commitId.safeParse(job.data?.inbox).data;
    if (inbox) this.onInbox(inbox);
    const { progress } = this;
    if (progress !== this.sentProgress)
      await job.updateProgress({ ...progress, activity: progress.activity && this.mask(progress.activity) });
    this.sentProgress = progress;
    await this.sendLog(job, toEnd);
  }

  private async sendLog(job: Job, toEnd: boolean): Promise<void> {
    for (const line of this.isLogCut ? [] : this.reader.lines(toEnd)) {
      this.isLogCut = this.sentCharacters + this.unsent.length + line.length > LOG_CHARACTERS;
      this.unsent += this.isLogCut ? `[The rest is on the worker, in ${this.log}]\n` : `${line}\n`;
      if (this.isLogCut) break;
    }
    while (this.unsent !== "") {
      const row = this.unsent.slice(0, this.unsent.indexOf("\n", ROW_CHARACTERS) + 1 || undefined);
      const masked = this.mask(row);
      const isFirstMasked = masked !== row && !this.isLogMasked;
      await job.log(isFirstMasked ? `${masked}[The log with its secrets is on the worker, in ${this.log}]\n` : masked);
      this.isLogMasked ||= isFirstMasked;
      this.sentCharacters += row.length;
      this.unsent = this.unsent.slice(row.length);
    }
  }
}

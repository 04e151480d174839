import type { AgentResult } from "../../launch/protocol.js";
import type { Session } from "../../tracker/session.js";
import type { Agent } from "../agents/adapter.js";
import type { AttemptControl, AttemptJob, AttemptRunner } from "../attempt/runner.js";
import type { AttemptKey } from "../attempt-files.js";
import { attemptFiles } from "../attempt-files.js";
import type { Clone } from "../git/clone.js";
import { readRecord, writeRecord } from "../local-files.js";
import { oneAtATime } from "../one-at-a-time.js";
import type { Settings } from "../prepare/options.js";
import { GitTransport } from "./git-transport.js";
import { jobId } from "./messages.js";
import { Outage } from "./outage.js";
import { openRedis } from "./redis.js";
import { type Fleet, RemoteAttempt } from "./remote-attempt.js";
import { RemoteChecks } from "./remote-checks.js";
import { Roster } from "./roster.js";
import { sweepRefs, warnOfLeftRefs } from "./sweep.js";

export interface QueueSetting {
  session: Session;
  clone: Clone;
  url: string;
  /** For attempts that an earlier launcher started without the queue, and for reviewers. */
  local: AttemptRunner;
  settings: Settings;
  /** Only `--jobs`. Without it, the number follows the workers. */
  jobs: number | undefined;
  onNote(message: string): void;
}

/** With this on disk, an attempt can be dispatched again to a Redis that knows nothing of it. */
interface Sent {
  commit: string;
  base: string;
}

/** Refs are deleted in batches, so that cleaning up does not compete with each landing. */
const SWEEP_MS = 15_000;

/** Runs attempts on workers. Jobs and work travel through the git remote, and Redis decides who takes which. */
export class QueueRunner implements AttemptRunner {
  private readonly inTurn = oneAtATime();
  private nextSweep: NodeJS.Timeout | undefined;

  private constructor(
    private readonly setting: QueueSetting,
    private readonly fleet: Fleet,
    private readonly transport: GitTransport,
    readonly checks: RemoteChecks | undefined,
  ) {}

  static async open(setting: QueueSetting): Promise<QueueRunner> {
    const { session, clone, url, settings, onNote } = setting;
    const transport = await GitTransport.open(session, clone);
    const redis = await openRedis(session, clone, url);
    const checks = settings.workerChecks
      ? await RemoteChecks.open(setting, transport).catch((error) => redis.close().then(() => Promise.reject(error)))
      : undefined;
    const roster = new Roster(redis, onNote);
    await roster.open();
    const outage = new Outage(redis.address.url, onNote);
    return new QueueRunner(setting, { redis, roster, outage }, transport, checks);
  }

  /** A conversation stays on the machine that had it, and a worker works out for itself what its agent may run. */
  async start(
    { resume: _, checks: __, ...job }: AttemptJob,
    _agent: Agent,
    control: AttemptControl,
  ): Promise<AgentResult> {
    const sent: Sent = { commit: await this.transport.sendJob(job), base: job.base };
    writeRecord(attemptFiles(this.setting.clone.stateDir, job).dispatch, sent);
    return this.follow({ ticket: job.ticket, attempt: job.attempt }, sent, control);
  }

  async adopt(key: AttemptKey, control: AttemptControl): Promise<AgentResult | undefined> {
    const { clone, local } = this.setting;
    const sent = readRecord<Sent>(attemptFiles(clone.stateDir, key).dispatch);
    return (await local.adopt(key, control)) ?? (sent && this.follow(key, sent, control));
  }

  kill(key: AttemptKey): void {
    this.setting.local.kill(key);
  }

  /**
   * Twice what the workers can take, so that none idles while the next job travels.
   * Under a budget nothing waits in Redis, where it would start whatever has been spent meanwhile.
   */
  capacity(): number | undefined {
    const { jobs } = this.setting;
    const { budgetUsd } = this.setting.settings;
    const { slots } = this.fleet.roster;
    if (slots === undefined) return jobs;
    if (budgetUsd === undefined) return jobs ?? Math.max(1, 2 * slots);
    return Math.min(jobs ?? Number.POSITIVE_INFINITY, Math.max(1, slots));
  }

  async close(): Promise<void> {
    this.fleet.roster.close();
    await this.sweep().catch((error) => warnOfLeftRefs(this.setting.session, error));
    await this.checks?.close();
    await this.fleet.redis.close();
  }

  private async follow(key: AttemptKey, { commit, base }: Sent, control: AttemptControl): Promise<AgentResult> {
    const files = attemptFiles(this.setting.clone.stateDir, key);
    const dispatch = { version: 1, ...key, commit } as const;
    const answer = await new RemoteAttempt(this.fleet, this.transport, dispatch, files, control).result();
    const hasArrived = answer.work === undefined || (await this.transport.receiveWork(key, answer.work, base));
    const detail = `The work that ${answer.worker} reported is not on the remote, or does not build on its base.`;
    const lost = { ending: "lost", detail, work: undefined, isBlameless: true } as const;
    const result: AgentResult = hasArrived ? answer : { ...answer, ...lost };
    writeRecord(files.result, result);
    await this.remove(key);
    this.nextSweep ??= setTimeout(() => void this.sweep().catch(() => {}), SWEEP_MS);
    return result;
  }

  /** BullMQ will not remove a job that a worker holds. That one has been asked to stop, or will find its ref gone. */
  private async remove(key: AttemptKey): Promise<void> {
    await this.fleet.redis.queue.remove(jobId(key)).catch(() => {});
  }

  private async sweep(): Promise<void> {
    clearTimeout(this.nextSweep);
    this.nextSweep = undefined;
    const ended = await this.inTurn(() => sweepRefs(this.setting.session, this.transport));
    await Promise.all(ended.map((key) => this.remove(key)));
  }
}

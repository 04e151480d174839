import { messageOf } from "../../errors.js";
import { attemptsOf } from "../../tracker/launches/launches.js";
import { read } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import type { Agent } from "../agents/adapter.js";
import { attemptFiles } from "../attempt/attempt-files.js";
import type { AttemptControl, AttemptJob, AttemptKey, AttemptResult, AttemptRunner } from "../attempt/runner.js";
import type { Site } from "../git/site.js";
import { readRecord, writeRecord } from "../local-files.js";
import type { Settings } from "../prepare/options.js";
import { Courier } from "./courier.js";
import { jobId } from "./messages.js";
import { Outage } from "./outage.js";
import { openRedis } from "./redis.js";
import { type Fleet, RemoteAttempt } from "./remote-attempt.js";
import { Roster } from "./roster.js";

export interface QueueSetting {
  session: Session;
  site: Site;
  url: string;
  /** For attempts that an earlier launcher started without the queue, and for reviewers. */
  local: AttemptRunner;
  limits: Pick<Settings, "budgetUsd"> & { jobs: number | undefined };
  onNote(message: string): void;
}

/** With this on disk, an attempt can be dispatched again to a Redis that knows nothing of it. */
interface Sent {
  commit: string;
  base: string;
}

/** Runs attempts on workers. Jobs and work travel through the git remote, and Redis decides who takes which. */
export class QueueRunner implements AttemptRunner {
  /** So that cleaning up holds back no landing. */
  private readonly tidying = new Set<Promise<unknown>>();

  private constructor(
    private readonly setting: QueueSetting,
    private readonly fleet: Fleet,
    private readonly courier: Courier,
  ) {}

  static async open(setting: QueueSetting): Promise<QueueRunner> {
    const { session, site, url, onNote } = setting;
    const courier = await Courier.open(session, site);
    const redis = await openRedis(session, site, url);
    const roster = new Roster(redis, onNote);
    await roster.open();
    return new QueueRunner(setting, { redis, roster, outage: new Outage(redis.address.url, onNote) }, courier);
  }

  /** A conversation stays on the machine that had it, and a worker works out for itself what its agent may run. */
  async start(
    { resume: _, checks: __, ...job }: AttemptJob,
    _agent: Agent,
    control: AttemptControl,
  ): Promise<AttemptResult> {
    const sent: Sent = { commit: await this.courier.sendJob(job), base: job.base };
    writeRecord(attemptFiles(this.setting.site.stateDir, job).dispatch, sent);
    return this.follow({ ticket: job.ticket, attempt: job.attempt }, sent, control);
  }

  async adopt(key: AttemptKey, control: AttemptControl): Promise<AttemptResult | undefined> {
    const { site, local } = this.setting;
    const sent = readRecord<Sent>(attemptFiles(site.stateDir, key).dispatch);
    return (await local.adopt(key, control)) ?? (sent && this.follow(key, sent, control));
  }

  kill(key: AttemptKey): void {
    this.setting.local.kill(key);
  }

  /**
   * Twice what the workers can take, so that none idles while work lands.
   * Under a budget nothing waits in Redis, where it would start whatever has been spent meanwhile.
   */
  capacity(): number | undefined {
    const { jobs, budgetUsd } = this.setting.limits;
    const { slots } = this.fleet.roster;
    if (slots === undefined) return jobs;
    if (budgetUsd === undefined) return jobs ?? Math.max(1, 2 * slots);
    return Math.min(jobs ?? Number.POSITIVE_INFINITY, Math.max(1, slots));
  }

  async close(): Promise<void> {
    this.fleet.roster.close();
    await Promise.all(this.tidying);
    await this.sweep().catch((error) => {
      this.setting.session.notify({ message: `Refs may be left under refs/tiller/queue. ${messageOf(error)}` });
    });
    await this.fleet.redis.close();
  }

  private async follow(key: AttemptKey, { commit, base }: Sent, control: AttemptControl): Promise<AttemptResult> {
    const files = attemptFiles(this.setting.site.stateDir, key);
    const answer = await new RemoteAttempt(this.fleet, { version: 1, ...key, commit }, files.log, control).result();
    const hasArrived = answer.work === undefined || (await this.courier.receiveWork(key, answer.work, base));
    const detail = `The work that ${answer.worker} reported is not on the remote, or does not build on its base.`;
    const result: AttemptResult = hasArrived ? answer : { ...answer, ending: "lost", detail, work: undefined };
    writeRecord(files.result, result);
    const salvaged = result.work ? Promise.resolve() : this.courier.salvage([key]);
    // What this misses, the sweep finds.
    const tidying = salvaged.then(() => this.forget([key])).catch(() => {});
    this.tidying.add(tidying);
    void tidying.then(() => this.tidying.delete(tidying));
    return result;
  }

  /** BullMQ will not remove a job that a worker holds. Without its ref, no other worker can run it. */
  private async forget(keys: readonly AttemptKey[]): Promise<void> {
    await Promise.allSettled(keys.map((key) => this.fleet.redis.queue.remove(jobId(key))));
    await this.courier.clear(keys);
  }

  /** Clears what killed launchers and late workers have left of attempts that the tracker shows as ended. */
  private async sweep(): Promise<void> {
    const found = await this.courier.attemptsOnRemote();
    const ended = await read(this.setting.session, ({ snapshot }) =>
      found.filter((key) =>
        snapshot
          .tickets([key.ticket])
          .flatMap(attemptsOf)
          .some(({ attempt, end }) => attempt === key.attempt && end),
      ),
    );
    if (ended.length === 0) return;
    await this.courier.salvage(ended);
    await this.forget(ended);
  }
}

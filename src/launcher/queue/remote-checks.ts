import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../errors.js";
import { randomId } from "../../events/ids.js";
import { oneLine } from "../../text.js";
import type { CheckControl, Findings, PlanFile, RemoteChecker } from "../attempt/runner.js";
import type { AttemptKey } from "../attempt-files.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";
import type { GitTransport } from "./git-transport.js";
import { checkAnswerShape, checkTerms, type Dispatch, jobId, progressShape, readMessage } from "./messages.js";
import type { QueueSetting } from "./queue-runner.js";
import { openRedis, type Redis, redisFailure } from "./redis.js";
import { KEEP, POLL_MS, STOP_MS } from "./remote-attempt.js";
import { checkOwners, endedChecks } from "./sweep.js";

/** The launcher could be running them itself, so it does not wait long for a worker that is busy or frozen. */
const TAKE_MS = 10_000;
const NO_WORKER = "No connected worker has worker_checks with the same setup, gates, gate_timeout and flaky_retries.";

/** Offers a launch's checks to the workers that would run the same commands. Whatever goes wrong, the launcher runs them. */
export class RemoteChecks implements RemoteChecker {
  private readonly said = new Set<string>();

  private constructor(
    private readonly setting: QueueSetting,
    private readonly redis: Redis,
    private readonly transport: GitTransport,
  ) {}

  static async open(setting: QueueSetting, transport: GitTransport): Promise<RemoteChecks> {
    const { session, clone, url, settings } = setting;
    const checks = new RemoteChecks(setting, await openRedis(session, clone, url, checkTerms(settings)), transport);
    // A worker may still be busy with those of a launcher that was killed.
    await Promise.all(endedChecks(session).map((key) => checks.withdraw(key)));
    return checks;
  }

  async check(
    commit: string,
    plans: readonly (PlanFile | null)[],
    control: CheckControl,
  ): Promise<Findings | undefined> {
    const { session, onNote } = this.setting;
    const key = { ticket: randomId(session.random), attempt: randomId(session.random) };
    try {
      takeOwnership(checkOwners(session, key));
      return await this.ask(key, commit, plans, control);
    } catch (error) {
      control.stop.throwIfAborted();
      const note = `${messageOf(error)} The launcher runs the checks itself.`;
      if (!this.said.has(note)) onNote(note);
      this.said.add(note);
      return undefined;
    } finally {
      await this.withdraw(key);
      giveUpOwnership(checkOwners(session, key));
    }
  }

  close(): Promise<void> {
    return this.redis.close();
  }

  /** Throws the reason why there are no findings to go by. */
  private async ask(
    key: AttemptKey,
    commit: string,
    plans: readonly (PlanFile | null)[],
    control: CheckControl,
  ): Promise<Findings> {
    const { queue } = this.redis;
    if ((await this.answered(queue.getWorkersCount())) === 0) throw new Error(NO_WORKER);
    const job = { terms: checkTerms(this.setting.settings), plans: [...plans] };
    const request: Dispatch = { version: 1, ...key, commit: await this.transport.sendCheck(key, job, commit) };
    control.stop.throwIfAborted();
    await this.answered(queue.add("check", request, { jobId: jobId(key), removeOnComplete: KEEP, removeOnFail: KEEP }));

    const answer = readMessage(checkAnswerShape, await this.follow(request, control));
    if ("problem" in answer) throw new Error("A worker's answer could not be read.");
    const said = answer.value;
    if ("declined" in said) throw new Error(`On the worker ${said.worker}: ${oneLine(said.declined, 300)}`);
    const findings = await this.transport.receiveFindings(request, said.findings);
    if ("problem" in findings) throw new Error(`The result from ${said.worker} was refused: ${findings.problem}.`);
    const { worker, results } = findings.value;
    // A batch that fails is only split. An item that fails alone is blamed, and the cause may be the worker's machine.
    if (plans.length === 1 && Object.values(results).some(({ status }) => status === "failed"))
      throw new Error(`A check failed on the worker ${worker}, and no item is blamed on a worker's word.`);
    return findings.value;
  }

  /** After a stop it waits for the worker to end its commands, which may hold a port that the next checks need. */
  private async follow(request: Dispatch, { stop, onStep }: CheckControl): Promise<unknown> {
    const { queue } = this.redis;
    const id = jobId(request);
    let deadline = performance.now() + TAKE_MS;
    let isStopping = false;
    for (; ; await sleep(POLL_MS)) {
      // In this order, so that a job whose lock went because it finished is seen as finished.
      const wasTaken = (await this.answered(queue.getJobState(id))) === "active";
      const isLocked = await this.answered(queue.client.then((client) => client.get(`${queue.toKey(id)}:lock`)));
      const job = await this.answered(queue.getJob(id));
      if (job?.returnvalue) return job.returnvalue;
      if (!job || job.finishedOn || (wasTaken && !isLocked)) throw new Error("A worker was lost during the checks.");
      if (stop.aborted && !isStopping) {
        isStopping = true;
        deadline = isLocked ? performance.now() + STOP_MS : 0;
        await this.withdraw(request);
      }
      if ((isStopping || !isLocked) && performance.now() > deadline) throw new Error("No worker was free.");
      const progress = readMessage(progressShape, job.progress);
      if ("value" in progress) onStep(progress.value.activity ?? "", progress.value.worker);
    }
  }

  /** BullMQ will not remove a job that a worker holds, so that worker is asked to stop. */
  private async withdraw(key: AttemptKey): Promise<void> {
    const { queue } = this.redis;
    try {
      const job = (await queue.remove(jobId(key))) ? undefined : await queue.getJob(jobId(key));
      await job?.updateData({ ...job.data, stop: true });
    } catch {
      // Redis is away. Nobody will read the answer.
    }
  }

  private answered<T>(command: Promise<T>): Promise<T> {
    return command.catch((error) => Promise.reject(redisFailure(this.redis.address, error)));
  }
}

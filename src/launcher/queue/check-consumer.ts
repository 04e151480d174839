import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Job, Worker } from "bullmq";
import type { Check } from "../../documents/plan/plan.js";
import { messageOf } from "../../errors.js";
import { failureText, NOT_RUNNABLE } from "../../launch/verdicts.js";
import type { Findings } from "../attempt/runner.js";
import { filesIn } from "../attempt-files.js";
import type { Clone } from "../git/clone.js";
import { checksWorktreeName } from "../git/worktree.js";
import { Checker } from "../landing/checker.js";
import { launchFiles } from "../launch-files.js";
import { recordedTree } from "../processes/detached.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";
import { killTree } from "../processes/process-tree.js";
import type { WorktreePool } from "../worktrees/pool.js";
import { badJob } from "./git-transport.js";
import { publishable, type WorkerContext } from "./job-run.js";
import { type CheckAnswer, type CheckJob, checkTerms, dispatchShape, readMessage } from "./messages.js";
import { RECONNECT_MS, type Redis } from "./redis.js";
import { Relay } from "./relay.js";
import { approvedPlan } from "./worker-agent.js";

interface Terms {
  /** The queue for this worker's own `checkTerms`. */
  redis: Redis;
  lockMs: number;
  /** The clone as its launchers and `doctor` see it. */
  shared: Clone;
  onEnd(commit: string, outcome: string): void;
}

const HAND_IN_MS = 5000;

/** Runs a launcher's checks on a worker, one batch at a time, in a worktree and an install that no agent is given. */
export class CheckConsumer {
  readonly ready: Promise<unknown>;
  private readonly worker: Worker;
  private readonly checker: Checker;
  private readonly owners: string;
  private readonly records: string;

  constructor(
    private readonly context: WorkerContext,
    pool: WorktreePool,
    private readonly terms: Terms,
  ) {
    const { redis, lockMs, shared } = terms;
    // It keeps its records where a launch of this name would. So it takes the place of a worker that was killed.
    let number = 1;
    while (!takeOwnership(launchFiles(shared.stateDir, `worker-${number}`).owners)) number++;
    const name = `worker-${number}`;
    this.owners = launchFiles(shared.stateDir, name).owners;
    this.records = dirname(this.owners);
    this.kill();
    this.checker = new Checker(pool, context.settings, checksWorktreeName(name), this.records);
    this.worker = new Worker(redis.queue.name, (job, token) => this.process(job, token ?? ""), {
      ...redis.patientOptions,
      name: context.name,
      lockDuration: lockMs,
      // The launcher does not wait for a second worker.
      maxStalledCount: 0,
      runRetryDelay: RECONNECT_MS,
    });
    // The worker's other queue reports an outage.
    this.worker.on("error", () => {});
    this.ready = new Promise<void>((resolve) => this.worker.once("ready", resolve));
  }

  /** Call it once the worker is leaving, which ends the checks that are under way. */
  async close(): Promise<void> {
    // It waits for the last answer to be handed in, which would never be while Redis is away.
    await Promise.race([this.worker.pause().catch(() => {}), sleep(HAND_IN_MS, undefined, { ref: false })]);
    await this.worker.close(true);
    await this.checker.close();
    giveUpOwnership(this.owners);
  }

  /** A check dies with this process, but `setup` does not. */
  kill(): void {
    const setup = recordedTree(filesIn(this.records).setupProcess);
    if (setup) killTree(setup);
  }

  private async process(job: Job, token: string): Promise<CheckAnswer> {
    const { context, terms } = this;
    const { name: worker, transport, mask, leaving } = context;
    const lock = { id: job.id ?? "", token, ttlMs: terms.lockMs };
    const relay = new Relay(terms.redis.queue, mask, lock, filesIn(this.records).log, { activity: "", worker });
    const stop = AbortSignal.any([relay.stop.signal, leaving]);
    let commit = "a commit";
    try {
      return await relay.during(async () => {
        const dispatch = readMessage(dispatchShape, job.data);
        if ("problem" in dispatch) throw badJob(dispatch.problem);
        stop.throwIfAborted();
        const request = await transport.receiveCheck(dispatch.value);
        commit = request.commit;
        const findings = await this.find(request, stop, (activity) => (relay.progress = { activity, worker }));
        // The launcher has cleared the refs of a request that it has given up, and would not clear this one.
        if (!(await relay.flush(leaving)) || stop.aborted) throw new Error("Nobody waits for them any more.");
        const sent = await transport.sendFindings(dispatch.value, { ...findings, worker });
        const hasFailed = Object.values(findings.results).some(({ status }) => status === "failed");
        terms.onEnd(commit, hasFailed ? "one failed" : "passed");
        return { worker, findings: sent };
      });
    } catch (error) {
      const declined = stop.aborted ? "The checks were stopped." : publishable(context, messageOf(error));
      terms.onEnd(commit, `left to the launcher. ${declined}`);
      return { worker, declined };
    }
  }

  /** Throws if the launcher had better run them. Each command comes from this worker's config or an approved plan. */
  private async find(
    { terms, plans, commit }: CheckJob & { commit: string },
    stop: AbortSignal,
    onStep: (step: string) => void,
  ): Promise<Findings> {
    const { context } = this;
    if (terms !== checkTerms(context.settings)) throw badJob("it is for another setup or other gates");
    const own = new Map<string, readonly Check[]>();
    for (const [index, file] of plans.entries()) {
      const plan = file && (await approvedPlan(context.clone, commit, file));
      if (file && !plan) throw new Error(`The commit does not hold the approved text of ${file.path}.`);
      own.set(String(index), plan?.checks ?? []);
    }
    const found = await this.checker.find({ commit, own, stop, onStep });
    if (!("results" in found)) throw new Error(failureText([found], "there"));
    const results = Object.values(found.results);
    const missing = results.find(({ exit_code }) => NOT_RUNNABLE.includes(exit_code));
    if (missing) throw new Error(`A command could not be run there: ${missing.output}`);
    for (const result of results) result.output &&= publishable(context, result.output);
    return found;
  }
}

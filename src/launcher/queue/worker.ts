import { hostname } from "node:os";
import { parseDuration } from "../../duration.js";
import { badInput } from "../../errors.js";
import { someOf } from "../../text.js";
import type { Session } from "../../tracker/session.js";
import { LocalRunner } from "../attempt/local-runner.js";
import { cloneOf, restrictRecords, workersClone } from "../git/clone.js";
import { type LaunchOptions, settingsOf } from "../prepare/options.js";
import { provisionWarnings, requireLaunchable } from "../prepare/preflight.js";
import { removeHalfMadeWorktrees } from "../worktrees/ownerless.js";
import { WorktreePool } from "../worktrees/pool.js";
import { CheckConsumer } from "./check-consumer.js";
import { GitTransport } from "./git-transport.js";
import { JobConsumer } from "./job-consumer.js";
import type { JobEnd, WorkerContext } from "./job-run.js";
import { checkTerms, workerName } from "./messages.js";
import { openRedis, type Redis } from "./redis.js";
import { endStrays } from "./strays.js";
import { requireAgent } from "./worker-agent.js";

export interface WorkerOptions extends Pick<LaunchOptions, "agent" | "agentCmd" | "jobs"> {
  queue: string;
  name?: string | undefined;
  /** How long it may be out of touch before another worker takes its jobs. */
  lockTtl?: string | undefined;
}

export type WorkerNews =
  | { kind: "ready"; worker: string; url: string; project: string; jobs: number }
  | { kind: "started"; name: string; number: number; agent: string }
  | { kind: "ended"; name: string; end: JobEnd }
  | { kind: "checks"; commit: string; outcome: string }
  | { kind: "note"; message: string };

export interface WorkerHooks {
  /** Ends the agents and returns their jobs to the queue. */
  stop: AbortSignal;
  /** Kills the agents there and then, for a process that is about to exit. */
  kill: AbortSignal;
  onNews(news: WorkerNews): void;
}

export interface WorkerSummary {
  name: string;
  queue: string;
  /** How many results it handed in. */
  attempts: number;
}

const SHORTEST_LOCK_MS = 1000;
const LONGEST_LOCK_MS = 3_600_000;

/** Takes this project's jobs and runs them, until it is told to stop. */
export async function runWorker(session: Session, options: WorkerOptions, hooks: WorkerHooks): Promise<WorkerSummary> {
  requireLaunchable(session, "A worker");
  const { agent, agentCmd, jobs } = options;
  const settings = settingsOf(session.config, { agent, agentCmd, jobs });
  const [name, lockMs] = [nameOf(options.name), lockMsOf(options.lockTtl)];
  session.repository.git.detaching();
  const shared = await cloneOf(session);
  const clone = workersClone(shared);
  requireAgent(clone, settings.sources);
  await removeHalfMadeWorktrees(shared);
  restrictRecords(clone);
  const pool = await WorktreePool.open(clone, settings);
  for (const message of provisionWarnings(pool)) hooks.onNews({ kind: "note", message });
  const transport = await GitTransport.open(session, clone);
  const redis = await openRedis(session, clone, options.queue);
  let checksRedis: Redis | undefined;
  try {
    await transport.attemptsOnRemote();
    if (settings.workerChecks) checksRedis = await openRedis(session, clone, options.queue, checkTerms(settings));
    const context: WorkerContext = {
      name,
      clone,
      settings,
      transport,
      queue: redis.queue,
      leaving: hooks.stop,
      runner: new LocalRunner(clone, pool),
      mask: pool.mask,
      onStart: (job, agent) => hooks.onNews({ kind: "started", name: job.name, number: job.number, agent }),
    };
    const kept = await endStrays(context);
    if (kept.length > 0) {
      hooks.onNews({ kind: "note", message: `Ended what a killed worker left here. Its work is at ${someOf(kept)}` });
    }
    const { address, project } = redis;
    const onNote = (message: string): void => hooks.onNews({ kind: "note", message });
    const onChecks = (commit: string, outcome: string): void => hooks.onNews({ kind: "checks", commit, outcome });
    const checks =
      checksRedis && new CheckConsumer(context, pool, { redis: checksRedis, lockMs, shared, onEnd: onChecks });
    const consumer = new JobConsumer(context, {
      redis,
      lockMs,
      random: session.random,
      onReady: async () => {
        await checks?.ready;
        hooks.onNews({ kind: "ready", worker: name, url: address.url, project, jobs: settings.jobs });
      },
      onEnd: (item, end) => hooks.onNews({ kind: "ended", name: item, end }),
      onNote,
    });
    for (const each of [consumer, checks]) hooks.kill.addEventListener("abort", () => each?.kill());
    const attempts = await consumer.work();
    await checks?.close();
    await pool.close();
    return { name, queue: address.url, attempts };
  } finally {
    await checksRedis?.close();
    await redis.close();
  }
}

function nameOf(given: string | undefined): string {
  const host = hostname().replace(/^\W+|\..*|[^\w-]/g, "");
  const name = given ?? `${host.slice(0, 60) || "worker"}-${process.pid}`;
  if (workerName.safeParse(name).success) return name;
  throw badInput("usage", "--name takes up to 80 letters, digits, dots and dashes.", {
    hint: "For example: --name builder-1",
  });
}

function lockMsOf(text: string | undefined): number {
  const ms = parseDuration(text ?? "15s", "--lock-ttl");
  if (ms >= SHORTEST_LOCK_MS && ms <= LONGEST_LOCK_MS) return ms;
  throw badInput("usage", "--lock-ttl must be between 1s and 1h.", { hint: "For example: --lock-ttl 1m" });
}

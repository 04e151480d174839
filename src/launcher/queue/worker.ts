import { hostname } from "node:os";
import { badInput } from "../../errors.js";
import { someOf } from "../../text.js";
import { parseDuration } from "../../tracker/duration.js";
import type { Session } from "../../tracker/session.js";
import { LocalRunner } from "../attempt/local-runner.js";
import { removeHalfMadeWorktrees } from "../control/left-overs.js";
import { siteOf, workersSite } from "../git/site.js";
import { tidyWorktreesFolder } from "../git/worktree.js";
import { type LaunchOptions, settingsOf } from "../prepare/options.js";
import { Courier } from "./courier.js";
import { workerName } from "./messages.js";
import { openRedis } from "./redis.js";
import { Shift } from "./shift.js";
import { endStrays } from "./strays.js";
import type { TakeEnd, Workshop } from "./take.js";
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
  | { kind: "ended"; name: string; end: TakeEnd }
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
  const { agent, agentCmd, jobs } = options;
  const settings = settingsOf(session.config, { agent, agentCmd, jobs });
  const [name, lockMs] = [nameOf(options.name), lockMsOf(options.lockTtl)];
  session.repository.git.detaching();
  const clone = await siteOf(session);
  const site = workersSite(clone);
  requireAgent(site, settings.sources);
  await removeHalfMadeWorktrees(clone);
  const courier = await Courier.open(session, site);
  const redis = await openRedis(session, site, options.queue);
  try {
    await courier.attemptsOnRemote();
    const shop: Workshop = {
      name,
      site,
      settings,
      courier,
      queue: redis.queue,
      leaving: hooks.stop,
      runner: new LocalRunner(site, settings.setup),
      onStart: (job, agent) => hooks.onNews({ kind: "started", name: job.name, number: job.number, agent }),
    };
    const kept = await endStrays(shop);
    if (kept.length > 0) {
      hooks.onNews({ kind: "note", message: `Ended what a killed worker left here. Its work is at ${someOf(kept)}` });
    }
    const { address, project } = redis;
    const shift = new Shift(shop, {
      redis,
      lockMs,
      random: session.random,
      onReady: () => hooks.onNews({ kind: "ready", worker: name, url: address.url, project, jobs: settings.jobs }),
      onEnd: (item, end) => hooks.onNews({ kind: "ended", name: item, end }),
      onNote: (message) => hooks.onNews({ kind: "note", message }),
    });
    hooks.kill.addEventListener("abort", () => shift.kill());
    const attempts = await shift.work();
    await tidyWorktreesFolder(site);
    return { name, queue: address.url, attempts };
  } finally {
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

import { setTimeout as sleep } from "node:timers/promises";
import { formatDuration } from "../../duration.js";
import { shellWord } from "../../text.js";
import type { Session } from "../../tracker/session.js";
import type { Clone } from "../git/clone.js";
import { openRedis, type Redis } from "./redis.js";

const POLL_MS = 500;
/** Workers that are started with the launch, or that are reconnecting, need a moment. */
const QUIET_MS = 2000;
const FIRST_WORKER_MS = 30_000;
/** Longer, because a machine may be restarting and nobody is watching any more. */
const RETURN_MS = 5 * 60_000;

/** A worker's name in Redis's list of clients, which is how a launcher learns how many attempts it can take. */
export function rosterName(name: string, jobs: number): string {
  return `${name}/${jobs}`;
}

/** Which workers a launch has, as far as Redis knows. It says so when there are none. */
export class Roster {
  /** How many attempts they can run at once. Undefined where Redis does not list its clients. */
  slots: number | undefined;
  private hasHadWorkers = false;
  private emptySince: number | undefined;
  private hasSaid = false;
  private readonly closing = new AbortController();

  constructor(
    private readonly redis: Redis,
    private readonly onNote: (message: string) => void,
  ) {}

  async open(): Promise<void> {
    await this.count();
    const { signal } = this.closing;
    const keepCounting = async (): Promise<void> => {
      while (await sleep(POLL_MS, true, { signal }).catch(() => false)) await this.count();
    };
    void keepCounting();
  }

  close(): void {
    this.closing.abort();
  }

  /** For an attempt that waits. Returns why it should wait no longer, if so. */
  desertion(): string | undefined {
    const emptyMs = performance.now() - (this.emptySince ?? Number.POSITIVE_INFINITY);
    if (emptyMs < QUIET_MS) return undefined;
    const patienceMs = this.hasHadWorkers ? RETURN_MS : FIRST_WORKER_MS;
    const { state, step } = noWorker(this.redis);
    if (!this.hasSaid) this.onNote(`${state}. Waiting up to ${formatDuration(patienceMs)}. ${step}`);
    this.hasSaid = true;
    return emptyMs > patienceMs ? `${state}, and none came in ${formatDuration(patienceMs)}. ${step}` : undefined;
  }

  private async count(): Promise<void> {
    const clients = await this.redis.queue.getWorkers().catch(() => undefined);
    // Where CLIENT LIST is turned off, BullMQ gives one entry with no `rawname`.
    if (!clients?.every(({ rawname }) => rawname)) {
      this.emptySince = undefined;
      return;
    }
    // A worker that has reconnected may be listed twice for a while.
    const names = new Set(clients.map(({ rawname }) => rawname ?? ""));
    this.slots = [...names].reduce((sum, name) => sum + Number(/\/(\d+)$/.exec(name)?.[1] ?? 1), 0);
    if (this.slots === 0) this.emptySince ??= performance.now();
    else {
      if (this.hasSaid) this.onNote("A worker has connected.");
      this.emptySince = undefined;
      this.hasHadWorkers = true;
      this.hasSaid = false;
    }
  }
}

/** For a launch that will not stay to watch: it fails if Redis cannot be used, and warns if there is no worker. */
export async function probeQueue(session: Session, clone: Clone, url: string): Promise<void> {
  const redis = await openRedis(session, clone, url);
  const workers = await redis.queue.getWorkersCount().catch(() => undefined);
  await redis.close();
  const { state, step } = noWorker(redis);
  if (workers === 0) session.notify({ message: `${state}. ${step}` });
}

function noWorker({ address: { url }, project }: Redis): { state: string; step: string } {
  return {
    state: `No worker is connected to ${url} for ${project}`,
    step: `Start one in any clone, with --agent or --agent-cmd: tiller worker --queue ${shellWord(url)}`,
  };
}

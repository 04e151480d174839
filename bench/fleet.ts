import { spawn } from "node:child_process";
import { once } from "node:events";
import { plural } from "../src/text.js";
import { RedisServer } from "../test/support/redis-server.js";
import { SLEEPER, sleepingEpic } from "./launch.js";
import { timed } from "./measure.js";
import { cloneOf, ENV, ROOT, share, TILLER } from "./project.js";
import { printTable, time } from "./report.js";

/** Real agents take minutes. The shorter these sleep, the more the launcher's own work per item shows. */
const WORKLOADS = [Array.from({ length: 4 }, () => [8, 8]), Array.from({ length: 4 }, () => [16])];
const WORKERS = [1, 2, 4];
/** The least speed-up that four workers must give. */
const TARGET = 3.2;

/** Resolves, once the worker is ready, with the function that stops it. */
async function startWorker(remote: string, url: string): Promise<() => Promise<unknown>> {
  const [program = "", ...args] = [...TILLER, "worker", "--queue", url, "--jobs", "1", "--agent-cmd", SLEEPER];
  const child = spawn(program, args, { cwd: cloneOf(remote), env: ENV, stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(child, "exit");
  const [said] = await Promise.race([once(child.stderr, "data"), exited]);
  const stop = (): Promise<unknown> => {
    child.kill();
    return exited;
  };
  if (String(said).includes("is ready")) return stop;
  await stop();
  throw new Error(`A worker did not start: ${said}`);
}

/** The tracker is shared, so each claim and each result is confirmed by the remote, as in a team. */
async function fleetMs(url: string, chains: number[][], workers: number): Promise<number> {
  const { cwd, epic } = await sleepingEpic(chains);
  const remote = share(cwd);
  const stops: (() => Promise<unknown>)[] = [];
  try {
    while (stops.length < workers) stops.push(await startWorker(remote, url));
    return timed({ cwd, argv: [...TILLER, "launch", epic, "--queue", url] });
  } finally {
    await Promise.all(stops.map((stop) => stop()));
  }
}

export async function benchFleet(): Promise<void> {
  const redis = await RedisServer.open(ROOT);
  const rows: string[][] = [];
  try {
    for (const chains of WORKLOADS) {
      const times: number[] = [];
      for (const workers of WORKERS) times.push(await fleetMs(redis.url, chains, workers));
      const speedUp = (times[0] ?? 0) / (times.at(-1) ?? 0);
      const items = chains.flat();
      const name = `${items.length} that sleep ${items[0]} s, in ${plural(chains[0]?.length ?? 0, "wave")}`;
      rows.push([name, ...times.map(time), speedUp.toFixed(2) + (speedUp < TARGET ? " **miss**" : "")]);
    }
  } finally {
    await redis.kill();
  }
  const header = ["Agents", ...WORKERS.map((workers) => plural(workers, "worker")), "4 against 1"];
  printTable("A launch on workers of one job each", header, rows);
}

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { RedisServer } from "../test/support/redis-server.js";
import { SLEEPER, sleepingEpic } from "./launch.js";
import { timed } from "./measure.js";
import { ENV, git, ROOT, TILLER, tiller } from "./project.js";
import { printTable, time } from "./report.js";

/** Real agents take minutes. These sleep as long as a run of two minutes allows. */
const CHAINS = Array.from({ length: 4 }, () => [16]);
const WORKERS = [1, 2, 4];
/** The least speed-up that four workers must give. */
const TARGET = 3.2;

function cloneOf(source: string, ...flags: string[]): string {
  const dir = mkdtempSync(join(ROOT, "clone-"));
  git(dir, "clone", "--quiet", ...flags, `file://${source}`, ".");
  return dir;
}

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
async function fleetMs(url: string, workers: number): Promise<number> {
  const { cwd, epic } = await sleepingEpic(CHAINS);
  const remote = cloneOf(cwd, "--bare", "--single-branch");
  git(cwd, "remote", "add", "origin", `file://${remote}`);
  tiller(cwd, "sync");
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
  const times: number[] = [];
  try {
    for (const workers of WORKERS) times.push(await fleetMs(redis.url, workers));
  } finally {
    await redis.kill();
  }
  const rows = times.map((ms, at) => {
    const speedUp = (times[0] ?? 0) / ms;
    const isMiss = WORKERS[at] === 4 && speedUp < TARGET;
    return [String(WORKERS[at]), time(ms), speedUp.toFixed(2) + (isMiss ? " **miss**" : "")];
  });
  const items = CHAINS.flat();
  printTable(
    `A launch of ${items.length} agents that sleep ${items[0]} s, on workers of one job each`,
    ["Workers", "Time", "× as fast as one"],
    rows,
  );
}

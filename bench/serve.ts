import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ROUNDS, ticketsOf } from "../test/support/served-tickets.js";
import { median } from "./measure.js";
import { append, cloneOf, ENV, git, newProject, ROOT, run, share, TILLER, tiller, trackerOf } from "./project.js";
import { count, megabytes, printTable, ratio, time } from "./report.js";

const AGENT = 'echo done > "$TILLER_REF.txt"';
/** Two whole periods of the sync. */
const IDLE_MS = 60_000;
const LARGE_TRACKER = 10_000;
const PATIENCE_MS = 300_000;
const FLAT = 1.1;
const IDLE_PERCENT = 1;

/** Resident memory is read first, and the heap after a full collection, which leaves only what is still held. */
const PROBE = `process.on("SIGUSR2", () => {
  const resident = process.memoryUsage.rss();
  gc();
  const { heapUsed, external } = process.memoryUsage();
  console.error("memory", resident, heapUsed + external);
});`;

interface Memory {
  resident: number;
  held: number;
}

class Service {
  private child: ChildProcess;
  private readonly log: string;

  constructor(readonly cwd: string) {
    this.log = `${cwd}.log`;
    this.child = this.start();
  }

  private start(): ChildProcess {
    const [node = "", script = ""] = TILLER;
    const output = openSync(this.log, "a");
    const words = ["--expose-gc", "--require", join(ROOT, "probe.cjs"), script, "serve", "--agent-cmd", AGENT];
    const child = spawn(node, words, { cwd: this.cwd, env: ENV, stdio: ["ignore", output, output] });
    closeSync(output);
    return child;
  }

  said(): string {
    const text = readFileSync(this.log, "utf8");
    if (this.child.exitCode !== null) throw new Error(`A service has ended: ${text.slice(-2000)}`);
    return text;
  }

  async end(signal: NodeJS.Signals): Promise<void> {
    if (this.child.kill(signal)) await once(this.child, "exit");
  }

  async killAndRestart(): Promise<void> {
    await this.end("SIGKILL");
    this.child = this.start();
  }

  async memory(): Promise<Memory> {
    const readings = (): RegExpExecArray[] => [...this.said().matchAll(/^memory (\d+) (\d+)$/gm)];
    const before = readings().length;
    this.child.kill("SIGUSR2");
    await until("a reading of memory", () => readings().length > before);
    const [, resident, held] = readings().at(-1) ?? [];
    return { resident: Number(resident) / 1e6, held: Number(held) / 1e6 };
  }

  /** Its own user and system time, and that of the git processes that it has run. */
  cpuTicks(): number {
    const fields = readFileSync(`/proc/${this.child.pid}/stat`, "utf8").split(") ").at(-1)?.split(" ") ?? [];
    return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0);
  }
}

async function until(what: string, isDone: () => boolean, everyMs: number = 100): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  while (!isDone()) {
    if (performance.now() > deadline) throw new Error(`The benchmark waited in vain for ${what}.`);
    await sleep(everyMs);
  }
}

function landings(services: readonly Service[]): number {
  const flags = ["--count", "--grep=^Tiller-Attempt:", "--branches=tiller/*", "HEAD"];
  return services.reduce((sum, { cwd }) => sum + Number(git(cwd, "rev-list", ...flags)), 0);
}

/** The soak test's run, except that only one service is killed. The other lives through it all, and is measured. */
async function feed(lasting: Service, killed: Service, remote: string): Promise<(Memory & { landed: number })[]> {
  const readings = [];
  let fed = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const { drafts, served } = ticketsOf(round);
    const { cwd } = round % 2 === 0 ? lasting : killed;
    await append(cwd, drafts);
    fed += served.length;
    await until("landings", () => landings([lasting, killed]) >= fed - served.length, 500);
    if (round % 5 === 2) {
      renameSync(remote, `${remote}-away`);
      await killed.killAndRestart();
      await sleep(1500);
      renameSync(`${remote}-away`, remote);
    }
    readings.push({ ...(await lasting.memory()), landed: landings([lasting]) });
  }
  await until("the last landings", () => landings([lasting, killed]) >= fed, 500);
  return readings;
}

function printMemory(readings: readonly (Memory & { landed: number })[], ms: number): void {
  const size = readings.length / 4;
  const quarters = [0, 1, 2, 3].map((index) => readings.slice(index * size, (index + 1) * size));
  const row = (name: string, key: keyof Memory): string[] => {
    const medians = quarters.map((quarter) => median(quarter.map((reading) => reading[key])));
    // In the first quarter, code is still being loaded and compiled.
    return [name, ...medians.map((each) => megabytes(each)), ratio((medians[3] ?? 0) / (medians[1] ?? 0), FLAT)];
  };
  printTable(
    `The memory of one of two services, over 300 tickets in ${time(ms)}`,
    ["Median", "First quarter", "Second", "Third", "Last", "Last ÷ second"],
    [
      ["Its own landings so far", ...quarters.map((quarter) => String(quarter.at(-1)?.landed)), ""],
      row("Resident", "resident"),
      row("Held after a collection", "held"),
    ],
  );
}

/** At its next sync a service ends the launches that the other has finished. It is idle once a whole period wrote nothing. */
async function untilSettled({ cwd }: Service): Promise<void> {
  const tips: string[] = [];
  const isStill = (): boolean => tips.push(git(cwd, "rev-parse", "tickets")) > 1 && tips.at(-1) === tips.at(-2);
  await until("the service to settle", isStill, IDLE_MS / 2 + 2000);
  console.log(
    `\nAfter the last landing, the tracker gained ${git(cwd, "rev-list", "--count", `${tips[0]}..tickets`)} commits.`,
  );
}

async function printIdle(services: Record<string, Service>): Promise<void> {
  const ticksPerSecond = Number(run(ROOT, ["getconf", "CLK_TCK"]));
  const before = Object.entries(services).map(([name, service]) => ({ name, service, ticks: service.cpuTicks() }));
  const start = performance.now();
  await sleep(IDLE_MS);
  const wallMs = performance.now() - start;
  const rows = before.map(({ name, service, ticks }) => {
    const cpuMs = (1000 * (service.cpuTicks() - ticks)) / ticksPerSecond;
    return [name, time(cpuMs), time(wallMs), ratio((100 * cpuMs) / wallMs, IDLE_PERCENT)];
  });
  printTable("An idle service, with its syncs", ["Tracker", "CPU time", "Wall time", "% of a core"], rows);
}

export async function benchServe(): Promise<void> {
  if (!existsSync("/proc/self/stat")) throw new Error("Measuring a service's CPU time needs Linux's /proc.");
  writeFileSync(join(ROOT, "probe.cjs"), PROBE);
  const [first, large] = [newProject(), await trackerOf(LARGE_TRACKER)];
  tiller(first, "ticket", "create", "task", "Untagged");
  const remote = share(first);
  share(large);
  const services = [new Service(first), new Service(cloneOf(remote)), new Service(large)] as const;
  const [lasting, killed, idle] = services;
  try {
    await until("the services", () => services.every((service) => service.said().includes("Serving")));
    const start = performance.now();
    printMemory(await feed(lasting, killed, remote), performance.now() - start);
    await until("the last launch", () => !/"launching": ?\[\s*"/.test(tiller(first, "--json", "status")), 500);
    await killed.end("SIGTERM");
    await untilSettled(lasting);
    await printIdle({ "After that run": lasting, [`${count(LARGE_TRACKER)} tickets`]: idle });
  } finally {
    await Promise.all(services.map((service) => service.end("SIGTERM")));
  }
}

import { spawnSync } from "node:child_process";
import { closeSync, existsSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ENV, ROOT } from "./project.js";

/**
 * Starting a process takes longer the more memory its parent holds, and this one holds whole trackers. That would be
 * added to both sides of every ratio, and flatter it. So a small shell starts each process and holds the clock.
 */
const STOPWATCH = 'start=$EPOCHREALTIME; "$@" 3>&- || exit; echo "$start $EPOCHREALTIME" >&3';
const GNU_TIME = "/usr/bin/time";

/** One process to time. */
export interface Process {
  cwd: string;
  argv: readonly string[];
  env?: Record<string, string>;
  /** A file for its stdin. */
  input?: string;
  /** Send its output to nowhere, where reading it would be most of the work. */
  discard?: boolean;
}

/** Gives the process for a round. Whatever it does to prepare is not timed. */
export type Contender = (round: number) => Process | Promise<Process>;

writeFileSync(join(ROOT, "empty.cjs"), "");
export const emptyNode: Contender = () => ({ cwd: ROOT, argv: [process.execPath, "empty.cjs"] });

/** Milliseconds from start to exit. A process that fails stops the benchmark. */
export function timed({ cwd, argv: [program = "", ...args], env, input, discard }: Process): number {
  const stdin = input === undefined ? "ignore" : openSync(input, "r");
  const result = spawnSync("bash", ["--norc", "-c", STOPWATCH, "bash", program, ...args], {
    cwd,
    env: { ...ENV, ...env },
    stdio: [stdin, discard ? "ignore" : "pipe", "pipe", "pipe"],
    maxBuffer: 2 ** 29,
  });
  if (stdin !== "ignore") closeSync(stdin);
  if (result.status !== 0)
    throw new Error(`${program} ${args.join(" ")} failed: ${result.error ?? result.stderr}${result.stdout ?? ""}`);
  const [start, end] = String(result.output[3]).split(" ").map(Number);
  if (!start || !end) throw new Error("Timing needs bash 5 or newer.");
  return (end - start) * 1000;
}

/** The median time of each contender. They take turns, so that a slow moment of the machine falls on all alike. */
export async function race<Name extends string>(
  contenders: Record<Name, Contender>,
  rounds: number,
  warmUps: number = 2,
): Promise<Record<Name, number>> {
  const entries = Object.entries<Contender>(contenders).map(([name, contender]) => ({
    name,
    contender,
    times: [] as number[],
  }));
  for (let round = 0; round < warmUps + rounds; round++) {
    for (const { contender, times } of entries) {
      const ms = timed(await contender(round));
      if (round >= warmUps) times.push(ms);
    }
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, median(times)])) as Record<Name, number>;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? 0) + (sorted[sorted.length >> 1] ?? 0)) / 2;
}

/** The peak resident memory of the process or of any child, whichever is larger, in MB. */
export function peakMegabytes(process: Process): number {
  if (!existsSync(GNU_TIME))
    throw new Error(`Measuring memory needs GNU time at ${GNU_TIME}: install the package "time".`);
  const report = join(ROOT, "memory.txt");
  timed({ ...process, argv: [GNU_TIME, "-f", "%M", "-o", report, ...process.argv] });
  return (Number(readFileSync(report, "utf8")) * 1024) / 1e6;
}

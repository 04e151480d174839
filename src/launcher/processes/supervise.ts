import { statSync } from "node:fs";
import type { Adapter, AgentReport } from "../agents/adapter.js";
import { formatOf } from "../agents/clis.js";
import type { Detached } from "./detached.js";
import { LogReader, sizeOf } from "./log-reader.js";
import { holdsMoreThan, stopTree } from "./process-tree.js";

/**
 * Why a process was ended from outside. `lingered`: it had given its result. `vanished`: its worktree went.
 * `message`: it is to start again with one.
 */
export type Cutoff = "stopped" | "timeout" | "stalled" | "lingered" | "vanished" | "flooded" | "memory" | "message";

export interface Supervision {
  process: Detached;
  log: string;
  /** Where this process's output begins in the log. */
  logOffset?: number | undefined;
  /** Reads the log. Without one, the log only shows that the process is at work. */
  adapter?: Adapter;
  report: AgentReport;
  timeoutMs: number;
  stallMs: number;
  /** For the process and all that it starts. */
  maxMemoryBytes?: number | undefined;
  stop: AbortSignal;
  now(): number;
  /** Where an agent may write its result. */
  resultFile?: string;
  hasWorktree(): boolean;
  /** A message waits that it cannot be given while it runs. */
  hasMessage?(): boolean;
  onReport?(report: AgentReport): void;
  /** Called before any signal is sent, so that the reason can outlive this launcher. */
  onCutoff?(cutoff: Cutoff): void;
}

export interface Supervised {
  status: number | null;
  cutoff: Cutoff | undefined;
  report: AgentReport;
}

const TICK_MS = 200;
/** Measuring memory reads the whole process table. */
const TICKS_PER_MEASURE = 5;
/** Of a plain command only the last words matter, however fast it prints. */
const PLAIN_TAIL_BYTES = 64 * 1024;
export const MAX_LOG_MIB = 256;
/** How long an agent that has printed its last word may take to exit. */
const LINGER_MS = 5000;
/** The same after a result file, which an agent may write a little before it has finished. */
const RESULT_FILE_LINGER_MS = 10_000;

/** Follows a process's log until it ends or must be ended. Afterwards nothing that it started lives. */
export async function supervise(watch: Supervision): Promise<Supervised> {
  const reader = new LogReader(watch.log, watch.logOffset);
  const { adapter } = watch;
  let { report } = watch;
  const catchUp = (toEnd: boolean): void => {
    if (!adapter) return;
    const before = report;
    if (!formatOf(adapter)) reader.skipToLast(PLAIN_TAIL_BYTES);
    for (const line of reader.lines(toEnd)) report = adapter.read(report, line, watch.now());
    if (report !== before) watch.onReport?.(report);
  };

  let cutoff: Cutoff | undefined;
  const exited = watch.process.exited;
  for (let tick = 0; !cutoff && !(await settlesWithin(exited, TICK_MS, watch.stop)); tick++) {
    catchUp(false);
    const limit = tick % TICKS_PER_MEASURE === 0 ? watch.maxMemoryBytes : undefined;
    cutoff = reasonToEnd(watch, report) ?? (limit && holdsMoreThan(watch.process, limit) ? "memory" : undefined);
  }
  if (cutoff) watch.onCutoff?.(cutoff);
  await stopTree(watch.process);
  const status = await exited;
  catchUp(true);
  return { status, cutoff, report };
}

function reasonToEnd(watch: Supervision, report: AgentReport): Cutoff | undefined {
  const { startedAt } = watch.process;
  const resultAt = watch.resultFile === undefined ? undefined : writtenAt(watch.resultFile);
  const hasResult = resultAt !== undefined;
  const silentMs = watch.now() - Math.max(startedAt, writtenAt(watch.log) ?? 0, resultAt ?? 0);
  if (watch.stop.aborted) return "stopped";
  if (!watch.hasWorktree()) return "vanished";
  if (sizeOf(watch.log) > MAX_LOG_MIB * 1024 * 1024) return "flooded";
  const isLate = watch.now() - startedAt > watch.timeoutMs;
  const isStalled = silentMs > watch.stallMs;
  if (report.finished && (isLate || isStalled || silentMs > LINGER_MS)) return "lingered";
  // An agent that does print a last word is still at work until it has, whatever files it has written.
  const hasSaidAll = hasResult && !report.sessionId;
  if ((hasResult && isStalled) || (hasSaidAll && (isLate || silentMs > RESULT_FILE_LINGER_MS))) return "lingered";
  // One that has finished is left to exit, and to save its conversation.
  if (!report.finished && watch.hasMessage?.()) return "message";
  if (isLate) return "timeout";
  return isStalled ? "stalled" : undefined;
}

function writtenAt(path: string): number | undefined {
  try {
    return statSync(path).mtimeMs;
  } catch {
    return undefined;
  }
}

function settlesWithin(promise: Promise<unknown>, ms: number, stop: AbortSignal): Promise<boolean> {
  return new Promise((resolve) => {
    const finish = (settled: boolean): void => {
      clearTimeout(timer);
      stop.removeEventListener("abort", giveUp);
      resolve(settled);
    };
    const giveUp = (): void => finish(false);
    const timer = setTimeout(giveUp, stop.aborted ? 0 : ms);
    stop.addEventListener("abort", giveUp);
    void promise.then(() => finish(true));
  });
}

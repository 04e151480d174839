import { spawn } from "node:child_process";
import { constants } from "node:os";
import { stripVTControlCharacters } from "node:util";
import { errexitPrelude } from "../../documents/shell/old-errexit.js";
import { drainPrelude } from "../../documents/shell/pipes.js";
import { codeOf, refused } from "../../errors.js";
import { type Mask, openMask } from "../secrets.js";

export interface ShellOptions {
  dir: string;
  env: NodeJS.ProcessEnv;
  timeoutSeconds: number;
  signal?: AbortSignal;
  /** By default, the mask of `env`. */
  mask?: Mask | undefined;
}

export interface ShellResult {
  /** As a shell reports it: 128 plus the number of the signal, if one ended the command. */
  exitCode: number;
  timedOut: boolean;
  /** The end of stdout and stderr together, without colours, control characters or secrets. */
  output: string;
}

const TAIL_BYTES = 4000;
/** More is kept until it has been masked, so that the cut never leaves a part of a secret that no rule would know. */
const UNMASKED_BYTES = 64 * 1024;
const TAIL_LINES = 40;
const GRACE_MS = 2000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const PRELUDE = [
  // Descriptor 3 closes when this process dies, however it dies, and the command's process group goes with it.
  "( { trap '' TERM; read -r -u 3; kill -KILL 0; } >/dev/null 2>&1 & )",
  "exec 2>&1 3<&-",
  "set -o errexit -o pipefail",
];

/** Runs a command in bash, in a process group of its own that does not outlive it. Rejects when aborted. */
export async function runShell(command: string, options: ShellOptions): Promise<ShellResult> {
  const { dir, env, signal } = options;
  const mask = options.mask ?? (await openMask(env));
  signal?.throwIfAborted();
  // All on one line, so that bash's messages give the command's own line numbers.
  const script = [...PRELUDE, ...drainPrelude(command), ...errexitPrelude(command), command].join("; ");
  const child = spawn("bash", ["--norc", "-c", script], {
    cwd: dir,
    env,
    detached: true,
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  let tail = Buffer.alloc(0);
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on("data", (chunk: Buffer) => {
      tail = Buffer.concat([tail, chunk]).subarray(-UNMASKED_BYTES);
    });
  }

  let timedOut = false;
  const timers: NodeJS.Timeout[] = [];
  const after = (ms: number, act: () => void): void => void timers.push(setTimeout(act, ms));
  const stop = (): void => {
    signalGroup(child.pid, "SIGTERM");
    after(GRACE_MS, () => signalGroup(child.pid, "SIGKILL"));
  };
  after(Math.min(options.timeoutSeconds * 1000, LONGEST_TIMER_MS), () => {
    timedOut = true;
    stop();
  });
  signal?.addEventListener("abort", stop);
  child.once("exit", () => {
    timers.splice(0).forEach(clearTimeout);
    signal?.removeEventListener("abort", stop);
    signalGroup(child.pid, "SIGKILL");
    // A daemon that left the group may hold the pipes open for ever.
    after(GRACE_MS, () => {
      for (const stream of child.stdio) stream?.destroy();
    });
  });

  try {
    const exitCode = await new Promise<number>((resolve, reject) => {
      child.once("error", (error) => reject(cannotStart(error, dir)));
      child.once("close", (code, ended) => resolve(code ?? 128 + (ended ? constants.signals[ended] : 0)));
    });
    signal?.throwIfAborted();
    return { exitCode, timedOut, output: lastLines(mask(readable(tail))) };
  } finally {
    timers.forEach(clearTimeout);
    signal?.removeEventListener("abort", stop);
  }
}

function signalGroup(leader: number | undefined, signal: NodeJS.Signals): void {
  try {
    if (leader !== undefined) process.kill(-leader, signal);
  } catch (error) {
    // macOS answers EPERM for a group in which only zombies are left.
    if (codeOf(error) !== "ESRCH" && codeOf(error) !== "EPERM") throw error;
  }
}

function readable(tail: Buffer): string {
  // Node takes everything between a colour and a later bell for one escape sequence.
  return stripVTControlCharacters(tail.toString("utf8").replaceAll("\x07", ""))
    .replace(/\r\n?/g, "\n")
    .replace(/[^\P{Cc}\n\t]/gu, "");
}

function lastLines(text: string): string {
  const tail = Buffer.from(text.trimEnd()).subarray(-TAIL_BYTES).toString("utf8");
  return tail
    .replace(/^\uFFFD+/, "")
    .split("\n")
    .slice(-TAIL_LINES)
    .join("\n");
}

function cannotStart(error: Error, dir: string): Error {
  return refused("cannot_run_checks", `bash could not be started in ${dir}: ${error.message}.`, {
    hint: "Check that bash is on the PATH and that the folder still exists.",
    cause: error,
  });
}

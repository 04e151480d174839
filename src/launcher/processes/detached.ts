import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Env } from "../../store/git.js";
import { readRecord, writeRecord } from "../local-files.js";
import { identify, isAlive } from "./process-table.js";
import type { ProcessTree } from "./process-tree.js";

export interface DetachedCommand {
  program: string;
  args: readonly string[];
  cwd: string;
  env: Env;
  stdin: string;
  /** Gets stdout and stderr, appended. */
  log: string;
}

/** A process that outlives whoever started it. Any later launcher can pick it up from its record. */
export interface Detached extends ProcessTree {
  /** Epoch milliseconds. */
  startedAt: number;
  /** Its exit status; null if it was killed together with the shell that would have noted it. */
  exited: Promise<number | null>;
}

type ProcessRecord = Omit<Detached, "exited">;

/**
 * The shell waits for a line before it runs anything, so no program ever runs without a record that names it.
 * It outlasts SIGTERM to note the status, and then ends whatever the program left behind in its group.
 */
const WRAPPER = `read -r go || exit
stdin=$1 log=$2 status_file=$3; shift 3
trap : TERM
"$@" <"$stdin" >>"$log" 2>&1
echo $? >"$status_file"
kill -TERM 0`;

const POLL_MS = 100;

export async function startDetached(record: string, command: DetachedCommand, now: number): Promise<Detached> {
  rmSync(statusFile(record), { force: true });
  mkdirSync(dirname(record), { recursive: true });
  const marker = `TILLER_TREE_${randomBytes(8).toString("hex")}`;
  const { stdin, log, program, args, cwd } = command;
  // A log is whole, secrets and all.
  closeSync(openSync(log, "a", 0o600));
  const child = spawn("/bin/sh", ["-c", WRAPPER, "tiller", stdin, log, statusFile(record), program, ...args], {
    cwd,
    env: { ...command.env, PWD: cwd, [marker]: "1" },
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  const exited = new Promise((resolve) => child.once("exit", resolve)).then(() => statusOf(record));
  await once(child, "spawn");
  child.stdin.on("error", () => {});
  try {
    const root = identify(child.pid ?? 0);
    if (!root) throw new Error(`The shell for ${program} ended as it started.`);
    const tree: ProcessRecord = { root, marker, startedAt: now };
    writeRecord(record, tree);
    child.stdin.write("go\n");
    return { ...tree, exited };
  } finally {
    child.stdin.end();
  }
}

/** The process that `record` names, running or ended, or undefined if none was ever started. */
export function adoptDetached(record: string): Detached | undefined {
  const tree = recordedTree(record);
  if (!tree) return undefined;
  const wait = async (): Promise<number | null> => {
    while (isAlive(tree.root)) await sleep(POLL_MS);
    return statusOf(record);
  };
  return { ...tree, exited: wait() };
}

export function recordedTree(record: string): ProcessRecord | undefined {
  return readRecord<ProcessRecord>(record);
}

function statusOf(record: string): number | null {
  return readRecord<number>(statusFile(record)) ?? null;
}

function statusFile(record: string): string {
  return `${record}.status`;
}

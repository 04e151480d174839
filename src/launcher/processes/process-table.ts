import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";

/** A pid names a process only together with its start time, because the system uses pids again. */
export interface ProcessId {
  pid: number;
  started: string;
}

export interface ProcessRow extends ProcessId {
  parent: number;
  /** The session, or the process group where the system does not tell the session. */
  session: number;
}

const HAS_PROC = existsSync("/proc/self/stat");

export function identify(pid: number): ProcessId | undefined {
  const row = HAS_PROC ? fromProc(pid) : fromPs(["-p", String(pid)])[0];
  return row && { pid: row.pid, started: row.started };
}

export function isAlive(id: ProcessId): boolean {
  return identify(id.pid)?.started === id.started;
}

/** Sends a signal, unless the process has ended or its pid now belongs to another. */
export function signal(id: ProcessId, name: NodeJS.Signals): void {
  try {
    if (isAlive(id)) process.kill(id.pid, name);
  } catch {
    // It ended just now, or it has become another user's.
  }
}

/** Every live process. Zombies are left out: a container may have nothing that reaps them. */
export function listProcesses(): ProcessRow[] {
  if (!HAS_PROC) return fromPs(["-A"]);
  return readdirSync("/proc").flatMap((name) => (/^\d+$/.test(name) ? (fromProc(Number(name)) ?? []) : []));
}

/** Those of `rows`, begun no earlier than `root`, whose environment has the variable. */
export function withVariable(rows: readonly ProcessRow[], variable: string, root: ProcessId): ProcessRow[] {
  if (HAS_PROC) {
    const ticks = (id: ProcessId): number => Number.parseInt(id.started, 10);
    return rows.filter((row) => ticks(row) >= ticks(root) && read(`/proc/${row.pid}/environ`).includes(`${variable}=`));
  }
  const marked = ps(["-AEww", "-o", "pid=,command="]).filter((line) => line.includes(`${variable}=`));
  const pids = new Set(marked.map((line) => Number.parseInt(line, 10)));
  return rows.filter((row) => pids.has(row.pid));
}

/** The bytes that these processes hold in memory. A page that several share counts for each. */
export function residentBytes(ids: readonly ProcessId[]): number {
  if (HAS_PROC) return sumOfKiB(ids.map(({ pid }) => fieldOf(pid, "status", "VmRSS")));
  return ids.length === 0 ? 0 : sumOfKiB(ps(["-o", "rss=", "-p", ids.map(({ pid }) => pid).join(",")]));
}

/** The same with each shared page split among its users, which only Linux tells, and slowly. */
export function proportionalBytes(ids: readonly ProcessId[]): number {
  if (!HAS_PROC) return residentBytes(ids);
  return sumOfKiB(ids.map(({ pid }) => fieldOf(pid, "smaps_rollup", "Pss") ?? fieldOf(pid, "status", "VmRSS")));
}

function fieldOf(pid: number, file: string, name: string): string | undefined {
  return new RegExp(`^${name}:\\s*(\\d+) kB`, "m").exec(read(`/proc/${pid}/${file}`))?.[1];
}

function sumOfKiB(amounts: readonly (string | undefined)[]): number {
  return 1024 * amounts.reduce((sum, amount) => sum + (Number(amount) || 0), 0);
}

let bootId: string | undefined;

function fromProc(pid: number): ProcessRow | undefined {
  const stat = read(`/proc/${pid}/stat`);
  // The program's name comes second, in brackets, and may hold any character.
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  if (stat === "" || fields[0] === "Z" || fields[0] === "X") return undefined;
  bootId ??= read("/proc/sys/kernel/random/boot_id").trim();
  return { pid, started: `${fields[19]}@${bootId}`, parent: Number(fields[1]), session: Number(fields[3]) };
}

function fromPs(selection: readonly string[]): ProcessRow[] {
  return ps([...selection, "-o", "pid=,ppid=,pgid=,stat=,lstart="]).flatMap((line) => {
    const [pid, parent, group, state, ...started] = line.trim().split(/\s+/);
    if (state === undefined || state.startsWith("Z")) return [];
    return { pid: Number(pid), started: started.join(" "), parent: Number(parent), session: Number(group) };
  });
}

function ps(args: readonly string[]): string[] {
  try {
    const env = { LC_ALL: "C", TZ: "UTC" };
    return execFileSync("/bin/ps", args, { encoding: "utf8", env, maxBuffer: 1 << 28, stdio: "pipe" }).split("\n");
  } catch {
    return [];
  }
}

function read(path: string): string {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return "";
  }
}

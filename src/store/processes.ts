import { codeOf } from "../errors.js";

export interface RunningProcess {
  pid: number;
  parent: number;
  /** Rounded down to whole seconds. */
  ageMs: number;
  command: string;
}

const LINE = /^\s*(\d+)\s+(\d+)\s+(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+) (.*)/gm;

/** Empty on a machine that has no `ps`. */
export function runningProcesses(): RunningProcess[] {
  const columns = ["pid", "ppid", "etime", "args"].flatMap((column) => ["-o", `${column}=`]);
  const { stdout } = process
    .getBuiltinModule("node:child_process")
    .spawnSync("ps", ["-A", "-ww", ...columns], { encoding: "utf8", maxBuffer: 1 << 28 });
  return [...(stdout ?? "").matchAll(LINE)].map(([, pid, parent, days = 0, hours = 0, minutes, seconds, command]) => ({
    pid: Number(pid),
    parent: Number(parent),
    ageMs: (((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000,
    command: command ?? "",
  }));
}

export function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

/** Ends a child of this process with all that it started: git does not pass a signal on to ssh or a remote helper. */
export function terminateTree(child: number): void {
  if (process.platform === "win32") {
    process.getBuiltinModule("node:child_process").spawnSync("taskkill", ["/pid", String(child), "/t", "/f"]);
  }
  const all = runningProcesses();
  const tree = new Set([child]);
  for (const member of tree) for (const { pid, parent } of all) if (parent === member) tree.add(pid);
  for (const pid of tree) {
    try {
      process.kill(pid, "SIGTERM");
    } catch {
      // It ended by itself.
    }
  }
}

import { rmSync } from "node:fs";
import { emptyReport } from "../agents/adapter.js";
import type { Site } from "../git/site.js";
import { startDetached } from "../processes/detached.js";
import type { AttemptFiles } from "./attempt-files.js";
import { logTail } from "./log-reader.js";
import { supervise } from "./supervise.js";

interface Setup {
  command: string;
  cwd: string;
  files: AttemptFiles;
  timeoutMs: number;
  stop: AbortSignal;
}

/** Runs the config's `setup` command in a new worktree. Returns what went wrong, if anything did. */
export async function runSetup(
  site: Site,
  { command, cwd, files, timeoutMs, stop }: Setup,
): Promise<string | undefined> {
  const log = files.setupLog;
  rmSync(log, { force: true });
  const shell = { program: "bash", args: ["-c", command], cwd, env: site.env, stdin: "/dev/null", log };
  const { status, cutoff } = await supervise({
    process: await startDetached(files.setupProcess, shell, site.now()),
    log,
    report: emptyReport(),
    timeoutMs,
    stallMs: timeoutMs,
    stop,
    now: site.now,
    hasWorktree: () => true,
  });
  if (status === 0 && !cutoff) return undefined;
  const how = cutoff ? "did not finish in time" : `exited with status ${status}`;
  return `The setup command \`${command}\` ${how}.\n\n${logTail(log)}`.trim();
}

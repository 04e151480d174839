import { spawn } from "node:child_process";
import { closeSync, mkdirSync, openSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../errors.js";
import { randomId } from "../../events/ids.js";
import { withoutGitLocation } from "../../store/git.js";
import type { Point } from "../../tracker/launches/points.js";
import { workTreeOf } from "../../tracker/plans/plan-files.js";
import type { Session } from "../../tracker/session.js";

/** The launch that a point belongs to. */
export interface PointSource {
  id: string;
  scope: string;
  branch: string;
}

const PATIENCE_SECONDS = 60;
const LARGEST_LOG_BYTES = 2 ** 20;

/** Runs `$1` and ends its whole process group when the time is up. It needs no launcher, which may have left by then. */
const WITH_TIME_LIMIT = `exec 3<&0; sleep ${PATIENCE_SECONDS} & timer=$!
{ bash -c "$1" <&3; status=$?; kill "$timer"; exit "$status"; } & hook=$!
if wait "$timer" 2>/dev/null; then echo "It did not end within ${PATIENCE_SECONDS} s."; kill -9 0; fi
wait "$hook"`;

/** Starts the `notify` command for a point, and waits for nothing. The point reaches it only as JSON on stdin. */
export function runNotify(
  session: Session,
  event: Point,
  launch: PointSource | null,
  say: (message: string) => void,
): void {
  const command = session.config.notify;
  if (command === undefined) return;
  const { localDir } = session.repository;
  const [log, payload] = [join(localDir, "notify.log"), join(localDir, `notify-${randomId(session.random)}.json`)];
  const open: number[] = [];
  try {
    mkdirSync(localDir, { recursive: true });
    // A file, unlike a pipe, cannot fill up when the command never reads it.
    writeFileSync(payload, `${JSON.stringify({ ...event, event, launch })}\n`, { mode: 0o600 });
    const isFull = (statSync(log, { throwIfNoEntry: false })?.size ?? 0) > LARGEST_LOG_BYTES;
    const [input, output] = [openSync(payload, "r"), openSync(log, isFull ? "w" : "a", 0o600)];
    open.push(input, output);
    spawn("bash", ["-c", WITH_TIME_LIMIT, "notify", command], {
      cwd: workTreeOf(session),
      env: withoutGitLocation(session.env),
      detached: true,
      stdio: [input, output, output],
    })
      .once("error", (error) => say(`The notify command could not start: ${error.message}`))
      .once("exit", (status) => status !== 0 && say(`The notify command failed. Its output is in ${log}`))
      .unref();
  } catch (error) {
    say(`The notify command could not start: ${messageOf(error)}`);
  } finally {
    open.forEach(closeSync);
    rmSync(payload, { force: true });
  }
}

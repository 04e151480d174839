import { spawn } from "node:child_process";
import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { KeelsonError } from "../../errors.js";
import { handleOf } from "../../reducer/names.js";
import { withoutGitLocation } from "../../store/git.js";
import { type LauncherRecord, tillerCommand } from "../../tracker/launcher-record.js";
import type { Session } from "../../tracker/session.js";
import { launchFiles } from "../launch-files.js";
import { readRecord } from "../local-files.js";
import { queueCredentials } from "../prepare/address.js";
import { type LaunchOptions, launchWords } from "../prepare/options.js";
import { preflight } from "../prepare/preflight.js";
import { logTail } from "../processes/log-reader.js";
import { ownerOf } from "../processes/ownership.js";
import { alreadyLaunched, launch } from "./launch.js";
import { probeRunner } from "./open-runner.js";
import { type LaunchStatus, launchStatus } from "./status.js";

const POLL_MS = 25;
const KINDS: Partial<Record<number, KeelsonError["kind"]>> = { 2: "input", 3: "waiting", 4: "contended", 5: "remote" };

/** Starts a launch in a process of its own, and returns once it is on record. `self` are the words that run `tiller`. */
export async function launchDetached(
  session: Session,
  options: LaunchOptions,
  self: readonly string[],
): Promise<LaunchStatus> {
  const checked = await preflight(session, options);
  const { root, clone } = checked;
  const files = launchFiles(clone.stateDir, root.id);
  if (ownerOf(files.owners)) throw alreadyLaunched(checked);
  for (const message of checked.warnings) session.notify({ message });
  await probeRunner(session, clone, options);

  mkdirSync(dirname(files.log), { recursive: true });
  const log = openSync(files.log, "w", 0o600);
  const [program = "", ...script] = self;
  const actor = session.actor === undefined ? {} : { TILLER_ACTOR: session.actor };
  const credentials = options.queue === undefined ? {} : queueCredentials(options.queue, session.env);
  const child = spawn(program, [...script, ...launchWords(root.id, options), "--pretty"], {
    cwd: clone.root,
    env: { ...withoutGitLocation(session.env), ...actor, ...credentials },
    detached: true,
    stdio: ["ignore", log, log],
  });
  closeSync(log);
  child.unref();
  let exitCode: number | undefined;
  child.once("exit", (code) => (exitCode = code ?? 1)).once("error", () => (exitCode = 1));

  for (;;) {
    const ended = exitCode;
    const launcher = readRecord<LauncherRecord>(files.launcher);
    if (launcher && launcher.pid === child.pid) return launchStatus(session, launcher.launch);
    // It found nothing to do, and so will this, at once.
    if (ended === 0) return launch(session, options);
    if (ended !== undefined) {
      const hint = tillerCommand(launchWords(handleOf(root), options));
      throw new KeelsonError(
        KINDS[ended] ?? "refused",
        "launch_not_started",
        `The launch did not start. ${logTail(files.log)}`,
        { hint },
      );
    }
    await sleep(POLL_MS);
  }
}
